#include <csignal>
#include <iostream>
#include <new>

#include "cli/command_line.hpp"
#include "cli/signal_handlers.hpp"
#include "cli/terminal.hpp"
#include "library/io/signals.hpp"
#include "runtime/support/diagnostic.hpp"

int main(int argc, char** argv) {
  namespace cli = pspm::cli;
  cli::report_failed_writes();
  try {
    if (const auto call = cli::parse_command_line(argc, argv)) {
      cli::run_at_terminal(*call);
    }
    return 0;
  } catch (const pspmc::Error& error) {
    std::cerr << error.what();
    return static_cast<int>(error.fault());
  } catch (const pspm::Error& error) {  // in the command line itself
    std::cerr << error.what();
    return static_cast<int>(error.fault());
  } catch (const pspm::library::Stopped& stopped) {
    // Dying of the signal tells a calling shell to stop its loop as well.
    std::signal(stopped.signal(), SIG_DFL);
    std::raise(stopped.signal());
    return 128 + stopped.signal();
  } catch (const std::bad_alloc&) {
    std::cerr << "pspmc: error: out of memory [run-too-large]\n";
  } catch (const std::exception& bug) {
    std::cerr << "pspmc: internal error: " << bug.what()
              << "\n  help: this is a fault in pspmc; please report it with the model file\n";
  }
  return static_cast<int>(pspm::Fault::numerics);
}

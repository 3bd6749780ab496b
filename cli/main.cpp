#include <csignal>
#include <iostream>
#include <new>

#include "cli/commands/commands.hpp"
#include "cli/framework/command_line.hpp"
#include "cli/framework/model_source.hpp"
#include "cli/framework/terminal.hpp"
#include "cli/output/signals.hpp"
#include "compiler/model_file.hpp"

int main(int argc, char** argv) {
  namespace cli = pspm::cli;
  cli::report_failed_writes();
  try {
    if (const auto call = cli::parse_command_line(cli::all_commands(), argc, argv)) {
      std::optional<cli::ModelSource> source;
      if (!call->command->operand) {
        source.emplace(pspm::read_model_file(call->arguments.model));
      }
      cli::Terminal terminal(call->arguments);
      cli::execute(*call->command, cli::all_commands(), call->arguments,
                   source ? &*source : nullptr, terminal.caller());
    }
    return 0;
  } catch (const pspm::Error& error) {
    std::cerr << error.what();
    return static_cast<int>(error.fault());
  } catch (const cli::Stopped& stopped) {
    // Dying of the signal tells a calling shell to stop its loop as well.
    std::signal(stopped.signal(), SIG_DFL);
    std::raise(stopped.signal());
    return 128 + stopped.signal();
  } catch (const std::bad_alloc&) {
    std::cerr << "pspmc: error: out of memory\n";
  } catch (const std::exception& bug) {
    std::cerr << "pspmc: internal error: " << bug.what()
              << "\n  help: this is a fault in pspmc; please report it with the model file\n";
  }
  return static_cast<int>(pspm::Fault::numerics);
}

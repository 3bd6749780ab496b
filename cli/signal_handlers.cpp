#include "cli/signal_handlers.hpp"

#include <csignal>
#include <initializer_list>

#include "library/io/signals.hpp"

namespace pspm::cli {
namespace {

void note_signal(int signal) {
  // Tools such as `timeout` send one request twice, so only Ctrl-C counts double.
  if (library::ask_to_stop(signal) == SIGINT && signal == SIGINT) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

void report_failed_writes() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void defer_interrupts() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action = {};
    sigaction(signal, nullptr, &action);
    if (action.sa_handler != SIG_IGN) {  // nohup, for one, ignores a signal.
      action = {};                       // Without SA_RESTART a blocked write returns.
      action.sa_handler = note_signal;
      sigaction(signal, &action, nullptr);
    }
  }
}

}  // namespace pspm::cli

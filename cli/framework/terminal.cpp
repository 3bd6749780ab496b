#include "cli/framework/terminal.hpp"

#include <unistd.h>

#include <iostream>

#include "cli/framework/flags.hpp"
#include "cli/output/output_file.hpp"
#include "cli/output/signals.hpp"

namespace pspm::cli {

Terminal::Terminal(const Arguments& arguments)
    : rows_on_screen_(!arguments.has(flag::output) && isatty(STDOUT_FILENO) == 1),
      observer_(bar_.emplace(false).observer()) {}

Caller Terminal::caller() {
  return {.print = print,
          .note = [](std::string_view text) { std::cerr << text; },
          .working = [this](bool busy) { set_busy(busy); },
          .stop_if_asked = stop_if_asked,
          .observer = {[this](double fraction) { observer_.progress(fraction); },
                       [this](const Diagnostic& warning) { observer_.warn(warning); }}};
}

void Terminal::set_busy(bool busy) {
  if (busy) {
    defer_interrupts();
  }
  observer_ = bar_.emplace(busy && !rows_on_screen_).observer();
  rows_on_screen_ = false;  // only the first computation writes any
}

}  // namespace pspm::cli

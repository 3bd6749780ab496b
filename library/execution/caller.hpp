// Whoever has asked for a command: the terminal, or a program. All that a command says goes here.
#pragma once

#include <string_view>

#include "runtime/model/results.hpp"

namespace pspm::library {

struct Caller {
  /// Takes the rows unless `output` names a file. If it is null they go to standard output.
  TableSink* results = nullptr;

  /// Takes the table of a `structure` that names no file.
  TableSink* structure = nullptr;

  /// Takes a result that is text rather than a table.
  std::function<void(std::string_view)> print = [](std::string_view) {};

  /// Takes whole lines that are neither result nor warning, such as the findings of `verify`.
  std::function<void(std::string_view)> note = [](std::string_view) {};

  /// Hears as each computation starts and ends. The option `verify` makes two.
  std::function<void(bool busy)> working = [](bool) {};

  /// Both may be called from several threads at once. Like `progress`, the first throws to stop.
  std::function<void()> stop_if_asked = [] {};
  Observer observer = {};
};

}  // namespace pspm::library

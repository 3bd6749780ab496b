// Puts a model through a command, as a program that uses the library would.
#pragma once

#include <catch2/catch.hpp>
#include <map>
#include <string>

#include "library/include/pspmc/pspmc.hpp"

namespace pspm::test {

using OptionTexts = std::map<std::string, std::string>;

inline pspmc::Table table_of(const std::string& model, const std::string& command,
                             const OptionTexts& options = {}) {
  pspmc::Request request(command);
  for (const auto& [key, value] : options) {
    request.option(key, value);
  }
  return pspmc::Model::from_text(model, "model.pspm").run(request).table;
}

/// The last value in a column.
inline double answer(const std::string& model, const std::string& command,
                     const std::string& column, const OptionTexts& options = {}) {
  return table_of(model, command, options).column(column).numbers.back();
}

/// The options of a run as cohorts, or as individuals whose offspring are not left to chance.
inline OptionTexts run_until(const std::string& until, const std::string& engine) {
  OptionTexts options{{"until", until}, {"engine", engine}};
  if (engine == "ibm") {
    options.insert({{"size", "1"}, {"step", "0.01"}});
  }
  return options;
}

}  // namespace pspm::test

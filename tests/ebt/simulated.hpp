// Runs a model on the EBT engine and keeps all that it gives.
#pragma once

#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::test {

struct Summary : ebt::Statistics {
  RunOptions options;
  ebt::State end;
};

struct Simulated {
  [[nodiscard]] std::vector<double> operator[](const std::string& name) const {
    return table.column(name);
  }
  [[nodiscard]] double last(const std::string& name) const { return table.column(name).back(); }

  /// The value in the row whose first column is `time`.
  [[nodiscard]] double at(double time, const std::string& name) const;

  ResultTable table;
  ResultTable structure;
  Summary summary;
  std::vector<Diagnostic> warnings;
};

Simulated simulate(const Model& model, const RunOptions& options, const Settings& settings = {},
                   bool with_structure = false, const ebt::Start& start = {});

/// `text` is a model without its `model` line, which is put in front on the same line.
Simulated simulate(const std::string& text, const RunOptions& options);
Simulated live(const Model& model, const RunOptions& options = {}, const Subject& who = {});
Model model_of(const std::string& text);

/// "STATUS LINE: MESSAGE" of the error that the run ends in.
std::string failure_of(const std::string& text, const RunOptions& options);

inline auto within(double rtol, double expected) {
  return Catch::Matchers::WithinRel(expected, rtol);
}

}  // namespace pspm::test

// Compiles a small model and looks at its formulas, without any engine.
#pragma once

#include <string>
#include <vector>

#include "compiler/compile.hpp"
#include "runtime/model/columns.hpp"

namespace pspm::test {

using Numbers = std::vector<double>;

struct Probe {
  /// The environment is at its start, and the populations are empty.
  explicit Probe(const std::string& text, const CompileOptions& options = {},
                 const std::string& path = "model.pspm");

  /// A row is density, age, stage, then the variables.
  void add_row(int table, const Numbers& row);

  /// One value for a scalar, else one for each row.
  [[nodiscard]] Numbers values(Expr formula, Backend backend = Backend::interpreter) const;
  [[nodiscard]] double value(Expr formula) const { return values(formula).at(0); }
  [[nodiscard]] double output(const std::string& name,
                              Backend backend = Backend::interpreter) const;
  [[nodiscard]] double parameter(const std::string& name) const;

  Model model;
  Numbers parameters;
  Numbers globals;
  std::vector<Columns> tables;
};

/// The value of a formula that reads nothing but `definitions`.
double value_of(const std::string& formula, const std::string& definitions = "");

}  // namespace pspm::test

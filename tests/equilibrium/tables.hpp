// Runs the analyses, and reads their tables.
#pragma once

#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"

namespace pspm::test {

struct Result : ResultTable {
  std::string warnings;

  Observer observer();
  [[nodiscard]] double at(const std::string& name, std::size_t row = 0) const;

  /// The rows whose `point` is this.
  [[nodiscard]] Result points(const std::string& kind) const;

  /// The row in which a column is nearest to a value.
  [[nodiscard]] std::size_t nearest(const std::string& name, double value) const;
};

Result equilibria(const Model& model, const Settings& settings = {}, bool stability = true);
Result continued(const Model& model, const std::vector<equilibrium::ParameterRange>& ranges,
                 const Settings& settings = {}, bool stability = true);
Result rates_of(const Model& model, const Settings& settings = {}, Result* structure = nullptr);
Result sensitivities(const Model& model, const Settings& settings = {});

inline Approx near(double value, double tolerance) { return Approx(value).epsilon(tolerance); }

/// Where `function` changes sign, by bisection.
double zero_of(const std::function<double(double)>& function, double low, double high);

}  // namespace pspm::test

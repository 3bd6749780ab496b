#include "equilibrium/tables.hpp"

#include <algorithm>

#include "library/io/tables/demography_tables.hpp"
#include "library/io/tables/equilibrium_tables.hpp"
#include "runtime/support/text.hpp"

namespace pspm::test {

Observer Result::observer() {
  return {.warn = [this](const Diagnostic& warning) { warnings += render(warning); }};
}

double Result::at(const std::string& name, std::size_t row) const { return column(name).at(row); }

Result Result::points(const std::string& kind) const {
  Result some = *this;
  const int place = index_of(headings, "point").value_or(0);
  std::erase_if(some.rows, [&](const auto& cells) { return cells[place] != Cell(kind); });
  return some;
}

std::size_t Result::nearest(const std::string& name, double value) const {
  const auto values = column(name);
  return std::ranges::min_element(values, {}, [&](double each) { return std::abs(each - value); }) -
         values.begin();
}

Result equilibria(const Model& model, const Settings& settings, bool stability) {
  Result result;
  library::EquilibriaWriter(model, stability, result)(
      equilibrium::equilibria_of(model, settings, {stability}, result.observer()));
  return result;
}

Result continued(const Model& model, const std::vector<equilibrium::ParameterRange>& ranges,
                 const Settings& settings, bool stability) {
  Result result;
  library::DiagramWriter(
      model, result)(bifurcation_diagram(model, settings, ranges, {stability}, result.observer()));
  return result;
}

Result rates_of(const Model& model, const Settings& settings, Result* structure) {
  Result result;
  library::DemographyWriter(model, result, structure)(demography::demography(
      model, settings, {.structure = structure != nullptr}, result.observer()));
  return result;
}

Result sensitivities(const Model& model, const Settings& settings) {
  Result result;
  library::DemographyWriter(model, result)(demography::demography(
      model, settings, {.rates = false, .sensitivities = true}, result.observer()));
  return result;
}

double zero_of(const std::function<double(double)>& function, double low, double high) {
  const bool rises = function(low) < 0;
  REQUIRE(rises != (function(high) < 0));
  for (int i = 0; i < 60; ++i) {
    const double middle = (low + high) / 2;
    ((function(middle) < 0) == rises ? low : high) = middle;
  }
  return low;
}

}  // namespace pspm::test

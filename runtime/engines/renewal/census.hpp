// The individuals that a steady flow of births keeps alive, as rows of a table.
#pragma once

#include "runtime/engines/renewal/life_histories.hpp"

namespace pspm::renewal {

struct Cohort {
  int population = 0;
  VectorXd state;  // with its density in the place of survival
  double stage = 0;
  double width = NAN;  // the span of ages that it stands for
  double reproductive_value =
      0;  // its remaining offspring, for each individual, each counted at its worth
};

/// A row of a population's table.
Cohort cohort_at(const Model& model, int population, const Columns& table, std::size_t row);

/// For each kind, `births` is its birth rate and `newborn_values` the value of a newborn. Without
/// `widest` the cohorts are quadrature nodes, over which a smooth sum is as exact as the life
/// itself.
std::vector<Cohort> census(const Generation& generation, const VectorXd& births,
                           const VectorXd& newborn_values, std::optional<double> widest = {});

/// Writes cohorts as a long table: `population`, `age`, `age_width`, `stage` and all variables.
class CensusColumns {
 public:
  explicit CensusColumns(const Model& model);

  std::vector<Heading> headings;
  [[nodiscard]] std::vector<Cell> cells(const Cohort& cohort) const;

 private:
  const Model& model_;
};

}  // namespace pspm::renewal

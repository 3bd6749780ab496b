// The stable age distribution, n(a) = b S(a) for a birth rate b and survival S, as rows of a table.
// The reproductive value at age a is the value of the offspring still to come, over S(a) (Fisher
// 1930, The Genetical Theory of Natural Selection, chapter 2).
#pragma once

#include "runtime/engines/renewal/life_histories.hpp"

namespace pspm::renewal {

struct Cohort {
  int population = 0;
  VectorXd state;  // with its density in the place of survival
  double stage = 0;
  double width = NAN;             // the span of ages that it stands for
  double reproductive_value = 0;  // of each individual
};

/// A row of a population's table.
Cohort cohort_at(const Model& model, int population, const Columns& table, std::size_t row);

/// For each state at birth, `births` has its birth rate and `newborn_values` its reproductive
/// value. Without `widest` the cohorts are quadrature nodes, over which a smooth sum is as exact as
/// the life itself.
std::vector<Cohort> census(const Generation& generation, const VectorXd& births,
                           const VectorXd& newborn_values, std::optional<double> widest = {});

}  // namespace pspm::renewal

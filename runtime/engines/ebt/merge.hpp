// Merging and dropping of cohorts, which keep their number down. A merge conserves the density and
// the mean state:
//
//     N = N1 + N2        x = (N1 x1 + N2 x2) / N
//
// So a sum of f(x) changes by f'' (x1 - x2)^2 N1 N2 / (2 N), to leading order. That is the error
// with which a cohort stands for its members in de Roos (1988), Numer. Methods Partial Differ. Equ.
// 4, 173-195.
#pragma once

#include "runtime/engines/ebt/cohort_state.hpp"

namespace pspm::ebt {

/// Merges the cohorts from row `first` on that have equal states.
void merge_equal(CohortState& state, int table, std::size_t first);

/// Draws multiply cohorts. Where they have made many of one age, this merges them on a grid.
void merge_on_grid(CohortState& state, int table, const Location& cause);

/// Merges cohorts whose states differ so little, and are not drifting apart, that the error is
/// within the tolerance.
void merge_alike(CohortState& state, int table);

/// The closed cohorts, in order, that are too rare to matter, if the model does not say which are.
std::vector<std::size_t> negligible_rows(CohortState& state, int table);

}  // namespace pspm::ebt

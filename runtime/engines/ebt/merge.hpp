// Keeps the number of cohorts down: drops the negligible, and merges the alike.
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

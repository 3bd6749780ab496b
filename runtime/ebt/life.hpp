// One individual's life, as a model of its own that the engine runs like any other.
#pragma once

#include "runtime/ebt/ebt.hpp"

namespace pspm::ebt {

/// A cohort interval that resolves the shortest phase of any population's life.
double cohort_interval_for(const Model& model, std::span<const double> parameters, double until);

}  // namespace pspm::ebt

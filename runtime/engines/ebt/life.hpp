// One individual's life, as a model of its own that the engine runs like any other.
#pragma once

#include <cmath>

#include "runtime/engines/ebt/ebt.hpp"

namespace pspm::ebt {

struct TimeScales {
  double interval;                   // a cohort interval that resolves the shortest phase
  double shortest_phase = HUGE_VAL;  // of any population's life
  Location where = {};               // of that population
};

TimeScales time_scales(const Model& model, std::span<const double> parameters, double until);

}  // namespace pspm::ebt

// Chooses a cohort interval from the life of one newborn, alone in the environment of the start.
#pragma once

#include <cmath>

#include "runtime/model/model.hpp"

namespace pspm::ebt {

struct TimeScales {
  double interval;                   // a cohort interval that resolves the shortest phase
  double shortest_phase = HUGE_VAL;  // of any population's life
  Location where = {};               // of that population
};

TimeScales time_scales(const Model& model, std::span<const double> parameters, double until);

}  // namespace pspm::ebt

// The individuals and the environment as entries of a state file.
#pragma once

#include "runtime/engines/ibm/ibm.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::ibm {

Snapshot save(const Model& model, const State& state);

/// The seed is the caller's to set.
State restore(const Model& model, const Snapshot& saved);

/// The same individuals, of the same ages, at time 0.
void turn_clock_back(State& state);

}  // namespace pspm::ibm

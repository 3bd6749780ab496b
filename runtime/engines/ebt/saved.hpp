// The cohorts and the environment as entries of a state file.
#pragma once

#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::ebt {

Snapshot save(const Model& model, const State& state);
State restore(const Model& model, const Snapshot& saved);

}  // namespace pspm::ebt

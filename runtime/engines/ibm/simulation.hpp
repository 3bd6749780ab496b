// One replicate, from its start to its last row.
#pragma once

#include "runtime/engines/ibm/ibm.hpp"
#include "runtime/engines/ibm/plan.hpp"

namespace pspm::ibm {

/// Nothing that it reads of `options` may be absent. A `start` without globals stands for the
/// model's own start.
State simulate(const Plan& plan, const Options& options, State start, TableSink& results,
               TableSink* structure, const Observer& observer);

}  // namespace pspm::ibm

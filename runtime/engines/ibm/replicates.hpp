// Many runs of one model. Their rows come in the order of the replicates on any number of threads.
#pragma once

#include "runtime/engines/ibm/simulation.hpp"

namespace pspm::ibm {

/// `start` is that of the first. Returns the end of the last.
State simulate_replicates(const Plan& plan, const Options& options, const State& start,
                          TableSink& results, TableSink* structure, const Observer& observer);

}  // namespace pspm::ibm

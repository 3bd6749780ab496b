// Many runs of a stochastic engine. Their rows come in the order of the replicates, on any number
// of threads.
#pragma once

#include "runtime/engines/engine.hpp"

namespace pspm {

/// The tables have the column `replicate` after the time, and only the first run has a census.
/// Returns the options as they were used.
RunOptions simulate_replicates(const Engine& engine, const Model& model,
                               std::span<const double> parameters, const RunOptions& options,
                               const CourseSinks& sinks, const Observer& observer);

}  // namespace pspm

// A time course from any engine.
#pragma once

#include "runtime/engines/engine.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm {

/// Runs from `start` to the simulator's option `until`, with a row at each multiple of `every`.
void simulate(Simulator& simulator, const InitialCondition& start, const CourseSinks& sinks);

/// The state of the equilibrium in this row of their table, from 1, as fine as a run with these
/// options would keep it. It is for the default engine of the model's kind of time.
Snapshot equilibrium_state(const Model& model, const Settings& settings,
                           std::optional<std::size_t> row, const RunOptions& options,
                           const Observer& observer);

}  // namespace pspm

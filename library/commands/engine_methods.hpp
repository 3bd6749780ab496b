// What the commands that simulate need of any engine.
#pragma once

#include "library/execution/method.hpp"
#include "runtime/engines/engine.hpp"

namespace pspm::library {

/// The engine's way to simulate, without the computation, which each command adds.
Method simulation_method(const Engine& engine);

/// The methods of `life`, from the engines that have one.
std::vector<Method> life_methods();

RunOptions run_options(const OptionValues& given);

/// Notes the values that the engine's options had in a run.
void report_options(const Engine& engine, const RunOptions& used, const Sinks& sinks);

/// Whether `from-equilibrium` or `equilibrium` is given.
bool starts_at_equilibrium(const OptionValues& given);

/// The state that those two ask for, if they do.
std::optional<Snapshot> equilibrium_start(const Job& job, const RunOptions& options,
                                          const Observer& observer);

}  // namespace pspm::library

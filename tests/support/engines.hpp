// Runs a model on an engine, by its name.
#pragma once

#include "runtime/analysis/simulate/simulate.hpp"
#include "runtime/support/text.hpp"

namespace pspm::test {

inline const Engine& engine_named(std::string_view name) {
  return all_engines().at(index_of(all_engines(), name).value());
}

/// Returns the last state.
inline Snapshot run_on(std::string_view engine, const Model& model, const Settings& settings,
                       const RunOptions& options, const CourseSinks& sinks,
                       const InitialCondition& start = {}, const Observer& observer = {}) {
  const auto simulator =
      engine_named(engine).make(model, resolve_parameters(model, settings), options);
  simulator->observer = observer;
  simulate(*simulator, start, sinks);
  return simulator->state(true);
}

}  // namespace pspm::test

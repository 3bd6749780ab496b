// One individual's life, as a model of its own that the engine runs like any other.
#pragma once

#include <cmath>

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/engines/ebt/plan.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::ebt {

/// See Engine::life. Only `options.until`, and not the model's default, ends a life before death.
RunOptions life(const Model& model, std::span<const double> parameters, const Subject& subject,
                const RunOptions& options, TableSink& results, const Observer& observer = {});

/// The model whose run is the life of one newborn of `table`. Its last environment state counts the
/// offspring. With `follows_moves` the individual is followed into other populations.
Model life_model(Model model, const Subject& subject, int table, bool follows_moves);

/// Runs the plan of such a model, and returns the age at which it ended.
struct LifeEnd {
  double age;
  long steps;
  std::size_t most_cohorts = 0;
};
LifeEnd follow_life(const Plan& plan, std::span<const double> parameters, const RunOptions& options,
                    OutputTimes ages, TableSink& results, const Observer& observer = {});

}  // namespace pspm::ebt

// A life cycle in continuous or seasonal time, with the environment held and all sums at 0.
#pragma once

#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::demography {

struct Options {
  Subject subject = {};
  bool sensitivity = false;
  bool refined = false;  // finer accuracy all round, to check a result against
};

/// Names the line that rules out a growth rate, if one does.
std::optional<Diagnostic> unsupported(const Model& model);

/// One row: `growth_rate`, `lambda`, `R0` and `generation_time`. With `sensitivity`, a row for each
/// parameter instead: its `value`, the `sensitivity` and `elasticity` of lambda, then
/// `growth_rate_sensitivity` and `R0_sensitivity`. `structure`, if given, gets the `stable` share
/// and the `reproductive_value` of each age.
void write(const Model& model, const Settings& settings, const Options& options, TableSink& results,
           TableSink* structure = nullptr, const Observer& observer = {});

}  // namespace pspm::demography

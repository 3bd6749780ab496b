// Fills in the options that the user left out, and checks them.
#pragma once

#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/model/results.hpp"

namespace pspm::ebt {

/// The result has no cohort interval if all births are pulses. With `is_under_way`, the run starts
/// from a given state, so the life of a newborn at the model's start says little about it.
RunOptions complete(const Model& model, std::span<const double> parameters, RunOptions options,
                    bool is_under_way = false, const Observer& observer = {});

}  // namespace pspm::ebt

// Fills in the options that the user left out, and checks them.
#pragma once

#include "runtime/engines/ibm/ibm.hpp"

namespace pspm::ibm {

/// A `start` with globals brings its own size and step. One without learns if its step is stated.
RunOptions complete(const Model& model, std::span<const double> parameters, RunOptions options,
                    State& start);

}  // namespace pspm::ibm

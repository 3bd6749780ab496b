// Integral projection models, for models in discrete time. docs/ipm.md has the method.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "runtime/engines/common/run_options.hpp"
#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/engines/ipm/mesh.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::ipm {

/// A state of `Map`, and its time.
struct State {
  double time = 0;
  Values values;
};

/// The options of a life or a stochastic growth rate. What is absent is chosen.
struct Options {
  std::optional<double> until = {};
  std::optional<double> every = {};
  Scheme scheme = {};
  std::uint64_t seed = 1;
};

Scheme scheme_of(const RunOptions& options);

/// One newborn, with the environment held and all sums at 0: `age`, the mean states of those still
/// alive, `survival` and `offspring` so far. It ends at `options.until`, or else when one in a
/// million is left. Returns the options as used.
Options life(const Model& model, std::span<const double> parameters, const Subject& subject,
             const Options& options, TableSink& results, const Observer& observer = {});

}  // namespace pspm::ipm

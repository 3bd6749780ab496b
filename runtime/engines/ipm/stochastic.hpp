// The long-run growth rate in a changing environment (Tuljapurkar 1990), by simulation: the mean of
// log(N(t + 1) / N(t)), with a confidence interval by the method of batch means.
#pragma once

#include "runtime/engines/ipm/held_projection.hpp"

namespace pspm::ipm {

/// The mean of log(growth) per step, and its 95% confidence interval if there are steps enough.
struct StochasticGrowth {
  double rate = 0;
  std::optional<double> low = {};
  std::optional<double> high = {};
};

/// Whether the life cycle reads an input or a random state, directly or not.
bool has_changing_environment(const HeldProjection& cycle);

/// Over `options.until` steps, by default 10000 or as many as the inputs cover. Sums stay at 0, and
/// states that nothing drives stay at their start. `start` may be empty.
StochasticGrowth stochastic_growth(const HeldProjection& cycle, Values start,
                                   const Options& options, const Observer& observer = {});

}  // namespace pspm::ipm

#include "runtime/engines/ibm/options.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/engines/common/setting.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/numerics/rounding.hpp"

namespace pspm::ibm {
namespace {

// A size and its inverse must both be finite.
constexpr double largest_size = 1e300;
constexpr double smallest_size = 1e-300;

// The stepper shortens a chosen step wherever the rates need it, so these only bound it.
constexpr double fewest_steps_per_run = 1000;
constexpr double fewest_steps_per_season = 100;

bool is_multiple(double time, double step) {
  const double nearest = std::round(time / step) * step;
  return numerics::has_reached(time, nearest) && numerics::has_reached(nearest, time);
}

void take_over(std::optional<double>& option, double saved, const char* key) {
  if (option && *option != saved) {
    throw usage_error(fmt::format("the state to start from has {}, not {}",
                                  option_name(key, fmt::to_string(saved)), *option),
                      fmt::format("leave {} out", option_name(key)), "flag-conflict");
  }
  option = saved;
}

// It is a power of ten, so that it fits the rows and seasons that people choose.
double default_step(const Model& model, std::span<const double> parameters,
                    const RunOptions& options) {
  constexpr double rounding_of_log = 1e-9;  // keeps an exact power of ten from rounding down
  double longest = *options.until > 0 ? *options.until / fewest_steps_per_run : 1;
  if (model.season.value) {
    const double season = model.graph->evaluate(model.season.value, {parameters});
    longest = season > 0 ? std::min(longest, season / fewest_steps_per_season) : longest;
  }
  const double step = std::pow(10, std::floor(std::log10(longest) + rounding_of_log));
  const double every = options.every.value_or(step);
  return is_multiple(every, step) ? step : every / std::ceil(every / step);
}

}  // namespace

RunOptions complete(const Model& model, std::span<const double> parameters, RunOptions options,
                    State& start) {
  const Defaults& defaults = model.defaults;
  const bool is_discrete = model.time == TimeKind::discrete;
  const double until = end_of_run(options.until, model, parameters);
  if (is_discrete && options.step) {
    throw usage_error(option_name("step") + " has no meaning in discrete time", "leave it out",
                      "flag-conflict");
  }
  if (!start.globals.empty()) {
    take_over(options.size, start.size, "size");
    take_over(options.step, start.step, "step");
  }
  options.step = is_discrete ? 1 : options.step;
  Setting(options.size, defaults.size, "size", parameters)
      .require(smallest_size, largest_size,
               "it must be positive: the individuals per unit density");
  Setting(options.step, defaults.step, "step", parameters).require_interval(until, "steps");
  Setting(options.every, defaults.every, "every", parameters).require_interval(until, "rows");
  if (is_discrete && !(is_multiple(until, 1) && is_multiple(options.every.value_or(1), 1))) {
    throw usage_error(fmt::format("in discrete time, {} and {} must be whole numbers",
                                  option_name("until"), option_name("every")),
                      {}, "invalid-time");
  }
  start.step_is_stated |= start.globals.empty() && options.step;
  const double step = options.step ? *options.step : default_step(model, parameters, options);
  options.step = step;
  options.every = options.every.value_or(
      is_discrete ? 1 : step * std::max(1.0, std::round(until / usual_rows / step)));
  options.size = options.size.value_or(1);
  options.threads = options.threads ? options.threads : numerics::available_threads();
  return options;
}

}  // namespace pspm::ibm

#include "runtime/engines/ibm/ibm.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ibm/replicates.hpp"
#include "runtime/model/series.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ibm {
namespace {

constexpr std::uint64_t most_replicates = 1'000'000;
constexpr std::uint64_t most_threads = 1024;
constexpr std::uint64_t usual_most_individuals = 10'000'000;
constexpr std::uint64_t usual_most_bytes = 2'000'000'000;

bool is_multiple(double time, double step) {
  const double nearest = std::round(time / step) * step;
  return numerics::has_reached(time, nearest) && numerics::has_reached(nearest, time);
}

void require_count(const std::optional<std::uint64_t>& count, std::uint64_t most,
                   const char* flag) {
  if (count && (*count < 1 || *count > most)) {
    throw usage_error(fmt::format("{} cannot be {}", flag, *count),
                      fmt::format("it must be from 1 to {}", most), "flag-value");
  }
}

void take_over(std::optional<double>& option, double saved, const char* flag) {
  if (option && *option != saved) {
    throw usage_error(
        fmt::format("the state to start from has {} {}, not {}", flag, saved, *option),
        fmt::format("leave {} out", flag), "flag-conflict");
  }
  option = saved;
}

// A power of ten, so that it fits the rows and seasons that people choose.
double default_step(const Model& model, std::span<const double> parameters,
                    const Options& options) {
  double longest = *options.until > 0 ? *options.until / 1000 : 1;
  if (model.season.value) {
    const double season = model.graph->evaluate(model.season.value, {parameters});
    longest = season > 0 ? std::min(longest, season / 100) : longest;
  }
  const double step = std::pow(10, std::floor(std::log10(longest) + 1e-9));
  const double every = options.every.value_or(step);
  return is_multiple(every, step) ? step : every / std::ceil(every / step);
}

// Fills in the options, and gives the first replicate's start.
State complete(const Model& model, std::span<const double> parameters, Options& options) {
  const Defaults& defaults = model.defaults;
  const bool is_discrete = model.time == TimeKind::discrete;
  const double until = end_of_run(options.until, model, parameters);
  require_count(options.replicates, most_replicates, "--replicates");
  require_count(options.threads, most_threads, "--threads");
  require_count(options.most_individuals, 100 * usual_most_individuals, "--max-individuals");
  if (is_discrete && options.step) {
    throw usage_error("--step has no meaning in discrete time", "leave it out", "flag-conflict");
  }
  State start = std::exchange(options.start, {}).value_or(State{.seed = options.seed});
  if (!start.globals.empty()) {
    take_over(options.size, start.size, "--size");
    take_over(options.step, start.step, "--step");
    if (options.replicates || !numerics::has_reached(until, start.globals[time_slot])) {
      throw usage_error(
          fmt::format("the state to start from is one run at time {}", start.globals[time_slot]),
          "give a later --until, and no --replicates", "flag-conflict");
    }
  }
  options.step = is_discrete ? 1 : options.step;
  Setting(options.size, defaults.size, "--size", parameters)
      .require(1e-300, 1e300, "it must be positive: the individuals per unit density");
  Setting(options.step, defaults.step, "--step", parameters).require_interval(until, "steps");
  const Setting every(options.every, defaults.every, "--every", parameters);
  every.require_interval(until, "rows");
  if (is_discrete && !(is_multiple(until, 1) && is_multiple(options.every.value_or(1), 1))) {
    throw usage_error("in discrete time, --until and --every must be whole numbers", {},
                      "invalid-time");
  }
  start.step_is_stated |= start.globals.empty() && options.step;
  const double step = options.step ? *options.step : default_step(model, parameters, options);
  options.step = step;
  options.every = options.every.value_or(
      is_discrete ? 1 : step * std::max(1.0, std::round(until / 200 / step)));
  options.size = options.size.value_or(1);
  options.threads = options.threads ? options.threads : numerics::available_threads();
  return start;
}

std::uint64_t default_most_individuals(const Plan& plan) {
  std::uint64_t most = usual_most_individuals;
  for (const Layout& layout : plan.layouts) {
    most = std::min(most, usual_most_bytes / (sizeof(double) * (layout.width + layout.alleles)));
  }
  return most;
}

}  // namespace

State run(const Model& model, std::span<const double> parameters, const Options& options,
          TableSink& results, TableSink* structure, const Observer& observer) {
  Options chosen = options;
  State start = complete(model, parameters, chosen);
  const Plan plan(model, parameters, *chosen.size);
  chosen.most_individuals = chosen.most_individuals.value_or(default_most_individuals(plan));
  if (!chosen.replicates) {
    return simulate(plan, chosen, std::move(start), results, structure, observer);
  }
  if (const auto clash = index_of(model.outputs, "replicate")) {
    throw Error(Fault::model, model.outputs[*clash].where,
                "--replicates needs the name 'replicate' for its own column", "rename this",
                "reserved-name");
  }
  return simulate_replicates(plan, chosen, start, results, structure, observer);
}

}  // namespace pspm::ibm

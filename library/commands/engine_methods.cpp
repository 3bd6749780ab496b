#include "library/commands/engine_methods.hpp"

#include <algorithm>

#include "library/io/plot/census_plot.hpp"
#include "runtime/analysis/simulate/simulate.hpp"

namespace pspm::library {
namespace {

Method method_of(const Engine& engine, const std::vector<std::string_view>& keys) {
  Method method{.engine = std::string(engine.name),
                .options = {},
                .unsupported = engine.unsupported,
                .compute = {},
                .only_on_request = engine.is_stochastic,
                .has_individuals = engine.is_stochastic};
  std::ranges::transform(keys, std::back_inserter(method.options), option_with_key);
  return method;
}

Refinement follow_life(const Engine& engine, const Job& job, const Sinks& sinks) {
  const Subject subject{job.options.text(option::population), job.options.get(option::hold)};
  RunOptions used = engine.life(job.model, job.parameters, subject, run_options(job.options),
                                sinks.results, sinks.observer);
  report_options(engine, used, sinks);
  used.is_refined = true;
  return [&engine, &job, subject, used](const Sinks& finer) {
    engine.life(job.model, job.parameters, subject, used, finer.results, {finer.observer.progress});
  };
}

}  // namespace

Method simulation_method(const Engine& engine) {
  Method method = method_of(engine, engine.options);
  if (engine.is_stochastic) {
    method.plot = [](const Job& job) { return std::make_unique<CensusPlot>(job.model); };
  }
  return method;
}

std::vector<Method> life_methods() {
  std::vector<Method> methods;
  for (const Engine& engine : all_engines()) {
    if (engine.life != nullptr) {
      methods.push_back(method_of(engine, engine.life_options));
      methods.back().compute = [&engine](const Job& job, const Sinks& sinks) {
        return follow_life(engine, job, sinks);
      };
    }
  }
  return methods;
}

RunOptions run_options(const OptionValues& given) {
  const RunOptions usual;
  return {.until = given.get(option::until),
          .every = given.get(option::every),
          .cohort_interval = given.get(option::cohort_interval),
          .rtol = given.get(option::rtol),
          .classes = static_cast<int>(given.get(option::classes).value_or(usual.classes)),
          .uses_midpoint_rule = given.get(option::kernel) == 1,
          .loses_edges = given.get(option::edges) == 1,
          .size = given.get(option::size),
          .step = given.get(option::step),
          .seed = given.get(option::seed).value_or(usual.seed),
          .replicates = given.get(option::replicates),
          .threads = given.get(option::threads),
          .most_individuals = given.get(option::max_individuals)};
}

void report_options(const Engine& engine, const RunOptions& used, const Sinks& sinks) {
  const auto report = [&](const Option& option, auto value) {
    if (std::ranges::count(engine.options, option.key) > 0) {
      sinks.report(option, std::move(value));
    }
  };
  sinks.report(option::engine, std::string(engine.name));
  report(option::until, used.until);
  report(option::every, used.every);
  report(option::cohort_interval, used.cohort_interval);
  report(option::rtol, used.rtol);
  report(option::classes, std::to_string(used.classes));
  report(option::kernel, choices_of(option::kernel)[used.uses_midpoint_rule ? 1 : 0]);
  report(option::edges, choices_of(option::edges)[used.loses_edges ? 1 : 0]);
  report(option::size, used.size);
  report(option::step, used.step);
  report(option::seed, std::to_string(used.seed));
}

bool starts_at_equilibrium(const OptionValues& given) {
  return given.has(option::from_equilibrium) || given.has(option::equilibrium);
}

std::optional<Snapshot> equilibrium_start(const Job& job, const RunOptions& options,
                                          const Observer& observer) {
  if (!starts_at_equilibrium(job.options)) {
    return std::nullopt;
  }
  return equilibrium_state(job.model, job.settings, job.options.get(option::equilibrium), options,
                           observer);
}

}  // namespace pspm::library

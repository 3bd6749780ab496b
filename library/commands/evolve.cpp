#include <fmt/format.h>

#include <algorithm>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_options.hpp"
#include "library/io/plot/evolution_plots.hpp"
#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::library {
namespace {

void check_options(const OptionValues& given) {
  const OptionList modes{option::vary_strategies, option::gradient, option::pip, option::radiate};
  const auto chosen =
      std::ranges::count_if(modes, [&](const Option& mode) { return given.has(mode); });
  if (chosen > 1) {
    throw usage_error(
        fmt::format("{}, {}, {} and {} each give a table of their own", option_name("vary"),
                    option_name("gradient"), option_name("pip"), option_name("radiate")),
        "choose one", "flag-conflict");
  }
  if (chosen == 1 && !given.has(option::pip) && given.has(option::verify)) {
    throw usage_error(
        fmt::format(
            "{} is for the singular strategies and {}, whose rows do not depend on the steps taken",
            option_name("verify"), option_name("pip")),
        {}, "flag-conflict");
  }
  if (given.has(option::pip_points) && !given.has(option::pip)) {
    throw usage_error(fmt::format("{} goes with {}", option_name("points"), option_name("pip")), {},
                      "flag-value");
  }
}

void compute(const Job& job, bool refined, const Sinks& sinks) {
  const OptionValues& given = job.options;
  evolution::Options options{ranges_from(given, option::trait),
                             given.text(option::trait_population), equilibrium_options(job)};
  options.equilibria.refined = refined;
  TableSink& results = sinks.results;
  const Observer& observer = sinks.observer;
  if (given.has(option::vary_strategies)) {
    write_strategy_branches(job.model, job.settings, options,
                            ranges_from(given, option::vary_strategies)[0], results, observer);
  } else if (given.has(option::gradient)) {
    write_gradients(job.model, job.settings, options, results, observer);
  } else if (given.has(option::pip)) {
    write_invasibility(job.model, job.settings, options, given.get(option::pip_points).value_or(81),
                       results, observer);
  } else if (given.has(option::radiate)) {
    write_radiation(job.model, job.settings, options, results, observer);
  } else {
    write_strategies(job.model, job.settings, options, results, sinks.structure, observer);
  }
}

Refinement evolve(const Job& job, const Sinks& sinks) {
  compute(job, false, sinks);
  return [&job](const Sinks& finer) {
    compute(job, true, {finer.results, nullptr, {finer.observer.progress}});
  };
}

std::unique_ptr<Plot> plot_for(const Job& job) {
  const OptionValues& given = job.options;
  const auto traits = ranges_from(given, option::trait);
  if (given.has(option::pip)) {
    return invasibility_plot(traits.empty() ? "" : traits[0].name);
  }
  return given.has(option::vary_strategies) ? strategy_plot(traits.size())
         : given.has(option::radiate)       ? tree_plot(traits.size())
                                            : gradient_plot(!given.has(option::gradient));
}

}  // namespace

Command evolve_command() {
  return {
      "evolve",
      "Find where a trait evolves to, and whether the population splits",
      "daphnia --trait phi=0.3..1",
      OptionList{option::trait, option::trait_population, option::vary_strategies, option::gradient,
                 option::pip, option::pip_points, option::radiate, option::no_stability,
                 option::kernel, option::edges, option::plot, option::panels, option::verify} +
          table_options(),
      equilibrium::unsupported,
      [](const Job& job) {
        check_options(job.options);
        write_results(job, evolve, plot_for);
      }};
}

}  // namespace pspm::library

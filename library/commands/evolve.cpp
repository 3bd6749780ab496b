#include <algorithm>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_flags.hpp"
#include "library/io/plot/evolution_plots.hpp"
#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::library {
namespace {

constexpr Flag trait{"--trait", "NAME=FROM..TO", "A trait, or a parameter that individuals read",
                     true};
constexpr Flag whose{"--population", "NAME", "Whose trait it is, if several have it"};
constexpr Flag along{"--vary", "NAME=FROM..TO", "Follow the singular strategies along a parameter"};
constexpr Flag gradient{"--gradient", "", "The selection gradient along the trait"};
constexpr Flag pip{"--pip", "", "The fitness of each mutant among each resident"};
constexpr Flag points{"--points", "N", "The number of trait values in --pip (81)"};
constexpr Flag radiate{"--radiate", "", "Follow evolution through branchings and extinctions"};

void check_flags(const Arguments& arguments) {
  const std::array modes{along, gradient, pip, radiate};
  const auto given =
      std::ranges::count_if(modes, [&](const Flag& mode) { return arguments.has(mode); });
  if (given > 1) {
    throw usage_error("--vary, --gradient, --pip and --radiate each give a table of their own",
                      "choose one", "flag-conflict");
  }
  if (given == 1 && !arguments.has(pip) && arguments.has(flag::verify)) {
    throw usage_error(
        "--verify is for the singular strategies and --pip, whose rows do not depend on the steps "
        "taken",
        {}, "flag-conflict");
  }
  const auto count = arguments.whole(points);
  if (count && (!arguments.has(pip) || *count < 2 || *count > 1000)) {
    throw usage_error("--points goes with --pip, and is from 2 to 1000", {}, "flag-value");
  }
}

void compute(const Job& job, bool refined, const Sinks& sinks) {
  const Arguments& arguments = job.arguments;
  evolution::Options options{ranges_from(arguments, trait), arguments.text(whose),
                             equilibrium_options(job)};
  options.equilibria.refined = refined;
  TableSink& results = sinks.results;
  const Observer& observer = sinks.observer;
  if (arguments.has(along)) {
    write_strategy_branches(job.model, job.settings, options, ranges_from(arguments, along)[0],
                            results, observer);
  } else if (arguments.has(gradient)) {
    write_gradients(job.model, job.settings, options, results, observer);
  } else if (arguments.has(pip)) {
    write_invasibility(job.model, job.settings, options, arguments.whole(points).value_or(81),
                       results, observer);
  } else if (arguments.has(radiate)) {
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

std::unique_ptr<Plot> picture_for(const Job& job) {
  const Arguments& arguments = job.arguments;
  const auto traits = ranges_from(arguments, trait);
  if (arguments.has(pip)) {
    return invasibility_plot(traits.empty() ? "" : traits[0].name);
  }
  return arguments.has(along)     ? strategy_plot(traits.size())
         : arguments.has(radiate) ? tree_plot(traits.size())
                                  : gradient_plot(!arguments.has(gradient));
}

}  // namespace

Command evolve_command() {
  return {"evolve",
          "Find where a trait evolves to, and whether the population splits",
          "daphnia --trait phi=0.3..1",
          Flags{trait, whose, along, gradient, pip, points, radiate, no_stability, flag::kernel,
                flag::edges, flag::plot, flag::panels, flag::verify} +
              table_flags(),
          equilibrium::unsupported,
          [](const Job& job) {
            check_flags(job.arguments);
            write_results(job, evolve, picture_for);
          }};
}

}  // namespace pspm::library

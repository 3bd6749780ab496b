#include "runtime/analysis/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_options.hpp"
#include "library/io/plot/branch_plot.hpp"
#include "library/io/tables/equilibrium_tables.hpp"
#include "runtime/analysis/evolution/evolution.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

using equilibrium::BifurcationDiagram;

// A curve of singular strategies in a plane, of whose two parameters the trait is number `trait`.
equilibrium::Branch singular_branch(const evolution::StrategyBranch& strategies, int trait) {
  equilibrium::Branch branch;
  for (const auto& [parameter, strategy] : strategies.points) {
    std::vector<double> parameters(2, parameter);
    parameters[trait] = strategy.traits[0];
    branch.points.push_back(
        {parameters, strategy.resident, equilibrium::Bifurcation::singular_strategy});
  }
  return branch;
}

Refinement equilibria(const Job& job, const Sinks& sinks) {
  const auto with = [&job](bool refined, const Sinks& to) {
    equilibrium::EquilibriumOptions options = equilibrium_options(job);
    options.refined = refined;
    options.structure = to.structure != nullptr;
    equilibria_of(job.model, job.settings, options, to.observer,
                  EquilibriaWriter(job.model, options.stability, to.results, to.structure));
  };
  with(false, sinks);
  return
      [=](const Sinks& finer) { with(true, {finer.results, nullptr, {finer.observer.progress}}); };
}

BifurcationDiagram continuation(const Job& job, const Sinks& sinks) {
  const auto ranges = ranges_from(job.options, option::vary);
  const auto trait = index_of(ranges, job.options.text(option::singular));
  if (job.options.has(option::singular) && (!trait || ranges.size() != 2)) {
    throw usage_error(fmt::format("{} needs the name of one of two parameters that {} gives",
                                  option_name("singular"), option_name("vary")),
                      "for singular strategies alone, use " + command_name("evolve"), "flag-value");
  }
  equilibrium::EquilibriumOptions options = equilibrium_options(job);
  options.points = static_cast<int>(job.options.get(option::points).value_or(options.points));
  DiagramWriter writer(job.model, sinks.results);
  BifurcationDiagram diagram = bifurcation_diagram(job.model, job.settings, ranges, options,
                                                   sinks.observer, std::ref(writer));
  if (trait) {
    const auto add = [&](const evolution::StrategyBranch& branch) {
      diagram.branches.push_back(singular_branch(branch, *trait));
      writer(diagram);
    };
    evolution::strategy_branches(job.model, job.settings, {{ranges[*trait]}, "", options},
                                 ranges[1 - *trait], add, sinks.observer);
  }
  return diagram;
}

void write_continuation(const Job& job) {
  BifurcationDiagram diagram;
  const auto compute = [&](const Job& same, const Sinks& sinks) {
    diagram = continuation(same, sinks);
    return Refinement();
  };
  write_results(job, compute, [&](const Job& same) { return branch_plot(same.model, diagram); });
}

}  // namespace

Method equilibrium_method() {
  return {"equilibrium",
          {option::no_stability, option::kernel, option::edges, option::structure, option::verify},
          equilibrium::unsupported,
          equilibria};
}

Command equilibrium_command() {
  return {"equilibrium",
          "Find the equilibria and their stability",
          "daphnia --set phi=0.5",
          equilibrium_method().options + table_options(),
          equilibrium::unsupported,
          [](const Job& job) { write_results(job, equilibria); }};
}

Command continue_command() {
  return {"continue",
          "Follow the equilibria along a parameter, or their special points in a plane",
          "daphnia --vary K=0.01..0.3 --plot branches.png",
          OptionList{option::vary, option::points, option::singular, option::no_stability,
                     option::kernel, option::edges, option::plot, option::panels} +
              table_options(),
          equilibrium::unsupported,
          write_continuation};
}

}  // namespace pspm::library

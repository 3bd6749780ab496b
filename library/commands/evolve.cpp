#include <fmt/format.h>

#include <algorithm>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_options.hpp"
#include "library/io/plot/evolution_plots.hpp"
#include "library/io/tables/evolution_tables.hpp"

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

// It is drawn from the typed results, so it has no use for the rows.
class EvolutionPlot : public Plot {
 public:
  void begin(const std::vector<Heading>& /*headings*/) override {}
  void row(std::span<const Cell> /*cells*/) override {}
  [[nodiscard]] Figure figure() const override { return drawn; }

  Figure drawn;
};

// Calls `write` with a receiver that keeps the results if there is a plot, and then draws them.
template <class Part, class Write, class Draw>
void write_and_draw(Plot* plot, const Write& write, const Draw& draw) {
  if (plot == nullptr) {
    write(evolution::Receiver<Part>());
    return;
  }
  std::vector<Part> parts;
  write([&](const Part& part) { parts.push_back(part); });
  dynamic_cast<EvolutionPlot&>(*plot).drawn = draw(parts);
}

void compute(const Job& job, bool refined, const Sinks& sinks) {
  constexpr std::size_t usual_pip_points = 81;
  const OptionValues& given = job.options;
  evolution::Options options{ranges_from(given, option::trait),
                             given.text(option::trait_population), equilibrium_options(job)};
  options.equilibria.refined = refined;
  const EvolutionTables tables{job.model, job.settings, options, sinks.results, sinks.observer};
  const std::vector<Heading> traits = trait_headings(job.model, job.settings, options);
  if (given.has(option::vary_strategies)) {
    const auto varied = ranges_from(given, option::vary_strategies)[0];
    const Parameter& along = job.model.parameters[find_parameter(job.model, varied.name)];
    write_and_draw<evolution::StrategyBranch>(
        sinks.plot, [&](const auto& also) { tables.write_strategy_branches(varied, also); },
        [&](const auto& all) { return strategy_figure(all, {along.name, along.unit}, traits); });
  } else if (given.has(option::pip)) {
    const std::size_t points = given.get(option::pip_points).value_or(usual_pip_points);
    write_and_draw<evolution::Invasibility>(
        sinks.plot, [&](const auto& also) { tables.write_invasibility(points, also); },
        [&](const auto& all) { return invasibility_figure(all, traits[0]); });
  } else if (given.has(option::radiate)) {
    write_and_draw<evolution::RadiationStep>(
        sinks.plot, [&](const auto& also) { tables.write_radiation(also); },
        [&](const auto& all) { return tree_figure(all, traits); });
  } else {
    const auto write = given.has(option::gradient) ? &EvolutionTables::write_gradients
                                                   : &EvolutionTables::write_strategies;
    write_and_draw<evolution::GradientBranch>(
        sinks.plot, [&](const auto& also) { (tables.*write)(also); },
        [&](const auto& all) { return gradient_figure(all, traits[0]); });
  }
}

Refinement evolve(const Job& job, const Sinks& sinks) {
  compute(job, false, sinks);
  return [&job](const Sinks& finer) {
    compute(job, true, {finer.results, nullptr, {finer.observer.progress}});
  };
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
      evolution::unsupported,
      [](const Job& job) {
        check_options(job.options);
        write_results(job, evolve, [](const Job&) { return std::make_unique<EvolutionPlot>(); });
      }};
}

}  // namespace pspm::library

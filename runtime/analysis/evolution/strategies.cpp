// The tables about one resident species.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/branches.hpp"
#include "runtime/analysis/evolution/selection.hpp"

namespace pspm::evolution {
namespace {

void require_one_trait(const Options& options, std::string_view flag) {
  if (options.traits.size() > 1) {
    throw usage_error(fmt::format("{} takes one trait", flag), "hold the others with --set",
                      "flag-conflict");
  }
}

}  // namespace

void write_strategies(const Model& model, const Settings& settings, const Options& options,
                      TableSink& results, TableSink* gradients, const Observer& observer) {
  if (gradients != nullptr) {
    require_one_trait(options, "the plot of the selection gradient");
  }
  Selection selection(model, settings, options, observer);
  results.begin(selection.strategy_headings());
  for (const VectorXd& point : selection.singular_points({}, gradients)) {
    std::vector<Cell> row;
    selection.describe_strategy(point, row);
    results.row(row);
  }
}

void write_gradients(const Model& model, const Settings& settings, const Options& options,
                     TableSink& results, const Observer& observer) {
  require_one_trait(options, "--gradient");
  Selection selection(model, settings, options, observer);
  selection.write_gradients(selection.branches(), results);
}

void write_strategy_branches(const Model& model, const Settings& settings, const Options& options,
                             const ParameterRange& varied, TableSink& results,
                             const Observer& observer) {
  const int parameter = equilibrium::varied_parameters(model, settings, {varied})[0];
  if (std::ranges::count(options.traits, varied.name, &ParameterRange::name) > 0) {
    throw usage_error(fmt::format("'{}' cannot both evolve and vary", varied.name), {},
                      "flag-conflict");
  }
  Selection selection(model, settings, options, observer, varied);
  InvasionFitness& arena = selection.arena;
  std::vector<Heading> headings{{"branch"}, {varied.name, model.parameters[parameter].unit}};
  std::ranges::copy(selection.strategy_headings(), std::back_inserter(headings));
  results.begin(headings);
  equilibrium::Region region{
      *arena.system, *arena.describer, {}, observer, options.equilibria.points};
  for (const char* whose : {"", "the mutant's "}) {
    for (const EvolvingPopulations::Trait& trait : selection.lineage.traits) {
      region.ranges.push_back({whose + trait.range.name, trait.range.from, trait.range.to});
    }
  }
  region.ranges.push_back(varied);
  const Index moving = arena.first_trait(2);
  std::vector<VectorXd> passed;
  double branches = 0;
  for (const double level : varied.levels()) {
    for (const VectorXd& seed : selection.singular_points(VectorXd::Constant(1, level))) {
      const auto is_seed = [&](const VectorXd& point) {
        return point[moving] == level && (arena.traits_of(point, 0) - arena.traits_of(seed, 0))
                                                 .cwiseQuotient(arena.widths())
                                                 .norm() < 1e-4;
      };
      if (std::ranges::any_of(passed, is_seed)) {
        continue;
      }
      equilibrium::PseudoArclength continuation = selection.continuation(seed, {moving});
      continuation.scale = region.scale_at(seed);
      region.add_stops(continuation);
      const auto start = continuation.start(seed, moving);
      const auto next = [](const auto&, const auto&, const equilibrium::Point& point) {
        return equilibrium::Branch{{point.at}};
      };
      ++branches;
      for (const auto& station : start ? region.trace(continuation, *start, {seed}, true, next)
                                       : equilibrium::Branch{{seed}}) {
        if (station.at[arena.abundance(0)] > 0) {
          passed.push_back(station.at);
          std::vector<Cell> row(1, number_cell(branches));
          row.emplace_back(station.at[moving]);
          selection.describe_strategy(station.at, row);
          results.row(row);
        }
      }
    }
  }
  if (branches == 0) {
    observer.warn(
        {{},
         fmt::format(
             "no singular strategy was found at the ends or the middle of the range of '{}'",
             varied.name),
         "try other ranges",
         Severity::warning});
  }
}

void write_invasibility(const Model& model, const Settings& settings, const Options& options,
                        std::size_t points, TableSink& results, const Observer& observer) {
  require_one_trait(options, "--pip");
  Selection selection(model, settings, options, observer);
  InvasionFitness& arena = selection.arena;
  const EvolvingPopulations::Trait& trait = selection.lineage.traits[0];
  results.begin({{"resident", trait.heading.unit}, {"mutant", trait.heading.unit}, {"fitness"}});
  const auto value_at = [&](std::size_t i) {
    return VectorXd::Constant(1,
                              std::lerp(trait.range.from, trait.range.to,
                                        static_cast<double>(i) / static_cast<double>(points - 1)));
  };
  std::optional<VectorXd> resident;
  for (std::size_t i = 0; i < points; ++i) {
    observer.progress(static_cast<double>(i) / static_cast<double>(points));
    if (resident) {
      (*resident)[arena.first_trait(0)] = value_at(i)[0];
      resident = arena.settle(*resident);
    }
    // Now and then a new search shows whether other populations or equilibria have come up.
    if (!resident || i % 10 == 0) {
      const auto found = selection.alone.search(value_at(i));
      const auto absent = [&](std::size_t k) {
        return selection.alone.system->absent(found[k]).size();
      };
      if (found.size() > 1 && absent(0) == absent(1)) {
        observer.warn({{},
                       "some residents have several equilibria",
                       "the plot keeps to one for as long as it lasts; --gradient shows all",
                       Severity::warning});
      }
      if (!found.empty() && (!resident || absent(0) + 1 < arena.system->absent(*resident).size())) {
        resident = arena.lift(selection.alone, found[0], {0});
      }
    }
    for (std::size_t j = 0; j < points; ++j) {
      const double fitness = !resident ? NAN : i == j ? 0 : arena.fitness(*resident, value_at(j));
      results.row(std::array{number_cell(value_at(i)[0]), number_cell(value_at(j)[0]),
                             number_cell(fitness)});
    }
  }
}

}  // namespace pspm::evolution

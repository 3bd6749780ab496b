// Pseudo-arclength continuation of singular strategies along a parameter. The equations are those
// of the resident's equilibrium, and a selection gradient of 0.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/branches.hpp"
#include "runtime/analysis/evolution/singular_points.hpp"

namespace pspm::evolution {
namespace {

// A strategy this close to a branch, as a share of the ranges, lies on it. It is tuned: well over
// the error of either, and well under a step of the search.
constexpr double on_branch = 1e-4;

equilibrium::Trace trace_from(Selection& selection, const equilibrium::Region& region,
                              const VectorXd& seed, Index moving) {
  equilibrium::PseudoArclength continuation = selection.singular_system(seed, {moving});
  continuation.problem.scale = region.scale_at(seed);
  region.add_bounds(continuation);
  const auto start = continuation.start(seed, moving);
  const auto next = [](const auto&, const auto&, const auto& point) {
    return equilibrium::Trace{{point.at}};
  };
  return start ? region.trace(continuation, *start, {seed}, true, next)
               : equilibrium::Trace{{seed}};
}

}  // namespace

void strategy_branches(const Model& model, const Settings& settings, const Options& options,
                       const ParameterRange& varied, const Receiver<StrategyBranch>& receive,
                       const Observer& observer) {
  equilibrium::varied_parameters(model, settings, {varied});
  if (std::ranges::count(options.traits, varied.name, &ParameterRange::name) > 0) {
    throw usage_error(fmt::format("'{}' cannot both evolve and vary", varied.name), {},
                      "flag-conflict");
  }
  Selection selection(model, settings, options, observer, varied);
  InvasionFitness& fitness = selection.fitness;
  equilibrium::Describer describer(*fitness.system, false, observer);
  equilibrium::Region region{*fitness.system, describer, {}, observer, options.equilibria.points};
  for (const char* whose : {"", "the mutant's "}) {
    for (const EvolvingPopulations::Trait& trait : selection.evolving.traits) {
      region.ranges.push_back({whose + trait.range.name, trait.range.from, trait.range.to});
    }
  }
  region.ranges.push_back(varied);
  const Index moving = fitness.first_trait(2);
  std::vector<VectorXd> passed;
  for (const double level : varied.levels()) {
    for (const SingularPoint& found : singular_points(selection, VectorXd::Constant(1, level))) {
      const VectorXd& seed = found.at;
      fitness.fd_step = found.fd_step;
      // In a map, a branch that was traced with another step may be off by a part of that step.
      const auto is_seed = [&](const VectorXd& point) {
        return point[moving] == level &&
               fitness.distance(point, seed) < std::max(on_branch, fitness.usual_fd_step());
      };
      if (std::ranges::any_of(passed, is_seed)) {
        continue;
      }
      StrategyBranch branch;
      for (const auto& point : trace_from(selection, region, seed, moving)) {
        if (point.at[fitness.abundance(0)] > 0) {
          passed.push_back(point.at);
          branch.points.push_back({point.at[moving], selection.strategy_at(point.at)});
        }
      }
      receive(branch);
    }
  }
  if (passed.empty()) {
    selection.warn(
        fmt::format("no singular strategy was found at the ends or the middle of the range of '{}'",
                    varied.name),
        "try other ranges");
  }
}

}  // namespace pspm::evolution

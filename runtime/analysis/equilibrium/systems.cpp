#include "runtime/analysis/equilibrium/systems.hpp"

#include <algorithm>

#include "runtime/analysis/equilibrium/ipm_system.hpp"
#include "runtime/analysis/equilibrium/renewal_system.hpp"
#include "runtime/analysis/equilibrium/search.hpp"
#include "runtime/analysis/equilibrium/season_system.hpp"

namespace pspm::equilibrium {
namespace {

// Both are tuned. The first takes the place of `grid_tolerance` in a refined analysis.
constexpr double refined_grid_tolerance = 1e-9;
constexpr int most_fitting_rounds = 4;

// The equilibria and the ranges of the grids depend on each other, so they are found in turns.
// Returns the error of interpolation that is left.
double fit_grids(RenewalSystem& system, const std::vector<VectorXd>& samples,
                 const Observer& observer) {
  std::vector<VectorXd> points;
  points.reserve(samples.size());
  for (const VectorXd& values : samples) {
    points.push_back(system.start(values));
  }
  for (int round = 0; round < most_fitting_rounds && system.fit_grids(points); ++round) {
    points.clear();
    for (const VectorXd& values : samples) {
      std::ranges::copy(find_equilibria(system, values, {observer.progress}),
                        std::back_inserter(points));
    }
  }
  double worst = 0;
  for (const VectorXd& point : points) {
    worst = std::max(worst, system.grid_error(point));
  }
  return worst;
}

}  // namespace

std::unique_ptr<System> make_system(const Model& model, const Settings& settings,
                                    const std::vector<int>& varied,
                                    const std::vector<VectorXd>& samples,
                                    const EquilibriumOptions& options, const Observer& observer) {
  if (model.time == TimeKind::discrete || model.season.value) {
    ipm::Scheme scheme = options.scheme;
    scheme = options.refined ? scheme.refined() : scheme;
    auto map = model.season.value
                   ? make_season_system(model, settings, varied, options.refined, observer)
                   : make_ipm_system(model, settings, varied, scheme, observer);
    map->widths = (samples.back() - samples.front()).cwiseAbs();
    return map;
  }
  renewal::Accuracy accuracy =
      options.refined ? renewal::Accuracy().refined() : renewal::Accuracy();
  auto system = std::make_unique<RenewalSystem>(model, settings, varied, accuracy, observer);
  if (system->has_grids() && fit_grids(*system, samples, observer) >
                                 (options.refined ? refined_grid_tolerance : grid_tolerance)) {
    accuracy.pair_nodes = accuracy.refined().pair_nodes;
    auto finer = std::make_unique<RenewalSystem>(model, settings, varied, accuracy, observer);
    finer->copy_ranges(*system);
    return finer;
  }
  return system;
}

ebt::State ebt_state(const Model& model, const SteadyState& snapshot) {
  ebt::State state{std::vector<double>(model.globals()), {}};
  std::ranges::copy(snapshot.environment, state.globals.begin() + first_variable_slot);
  for (const Population& population : model.populations) {
    state.populations.emplace_back(population.columns());
  }
  for (const renewal::Cohort& cohort : snapshot.cohorts) {
    Columns& table = state.populations[cohort.population];
    const std::size_t row = table.rows();
    table.resize(row + 1);
    table[stage_column][row] = cohort.stage;
    for (int i = 0; i < cohort.state.size(); ++i) {
      table[renewal::column_of(i)][row] = cohort.state[i];
    }
  }
  return state;
}

}  // namespace pspm::equilibrium

#include "runtime/analysis/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/describer.hpp"
#include "runtime/analysis/equilibrium/search.hpp"
#include "runtime/analysis/equilibrium/systems.hpp"

namespace pspm::equilibrium {
namespace {

// The equilibrium at which a simulation starts.
SteadyState chosen_start(const Model& model, const Settings& settings,
                         const EquilibriumOptions& options, std::optional<std::size_t> row,
                         std::optional<double> widest, const Observer& observer) {
  const auto system = make_system(model, settings, {}, {VectorXd()}, options, observer);
  const std::vector<VectorXd> points = find_equilibria(*system, {}, observer);
  if (row && (*row == 0 || *row > points.size())) {
    throw usage_error(fmt::format("there is no equilibrium {}: {} were found", *row, points.size()),
                      "they count from 1, in the order of " + command_name("equilibrium"),
                      "flag-value");
  }
  const auto absentees = [&](const VectorXd& point) { return system->absent(point).size(); };
  const auto rivals = std::ranges::count(points, absentees(points[0]), absentees);
  if (!row && rivals > 1) {
    observer.warn(
        {{},
         fmt::format("the run starts at the first of {} equilibria with as many populations",
                     rivals),
         fmt::format("choose a row of {} with {}", command_name("equilibrium"),
                     option_name("equilibrium")),
         Severity::warning});
  }
  return system->snapshot(points[row.value_or(1) - 1], widest);
}

}  // namespace

Equilibria equilibria_of(const Model& model, const Settings& settings,
                         const EquilibriumOptions& options, const Observer& observer,
                         const OnPartial<Equilibria>& on_partial) {
  const auto system = make_system(model, settings, {}, {VectorXd()}, options, observer);
  const std::vector<VectorXd> points = find_equilibria(*system, {}, observer);
  Describer describer(*system, options.stability, observer);
  Equilibria found;
  on_partial(found);
  for (const VectorXd& point : points) {
    found.push_back(describer.describe(point, describer.spectrum(point)));
    on_partial(found);
  }
  for (std::size_t i = 0; options.structure && i < points.size(); ++i) {
    auto& structure = found[i].structure.emplace();
    for (const renewal::Cohort& cohort : system->snapshot(points[i], {}).cohorts) {
      structure.push_back({class_of(cohort), cohort.state[renewal::survival_state]});
    }
    on_partial(found);
  }
  return found;
}

ebt::State ebt_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     std::optional<double> cohort_interval, const Observer& observer) {
  SteadyState start = chosen_start(model, settings, {}, row, cohort_interval, observer);
  std::ranges::reverse(start.cohorts);  // a run keeps the oldest first
  return ebt_state(model, start);
}

ipm::State ipm_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     const ipm::Scheme& scheme, const Observer& observer) {
  const SteadyState start = chosen_start(model, settings, {.scheme = scheme}, row, {}, observer);
  ipm::State state{0, {start.environment.begin(), start.environment.end()}};
  for (const renewal::Cohort& cohort : start.cohorts) {
    state.values.push_back(cohort.state[renewal::survival_state]);
  }
  return state;
}

}  // namespace pspm::equilibrium

#include "runtime/analysis/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/ipm_system.hpp"
#include "runtime/analysis/equilibrium/rows.hpp"
#include "runtime/analysis/equilibrium/search.hpp"
#include "runtime/analysis/equilibrium/season.hpp"
#include "runtime/analysis/equilibrium/systems.hpp"

namespace pspm::equilibrium {
namespace {

struct Equilibria {
  Equilibria(const Model& model, const Settings& settings, const Options& options,
             const Observer& observer)
      : system(make_system(model, settings, {}, {VectorXd()}, options, observer)),
        points(find_equilibria(*system, {}, observer)) {}

  SteadyState chosen(std::optional<std::size_t> row, std::optional<double> widest,
                     const Observer& observer) {
    if (row && (*row == 0 || *row > points.size())) {
      throw usage_error(
          fmt::format("there is no equilibrium {}: {} were found", *row, points.size()),
          "they count from 1, in the order of 'pspmc equilibrium'", "flag-value");
    }
    const auto rivals =
        std::ranges::count(points, system->absent(points[0]).size(),
                           [&](const VectorXd& point) { return system->absent(point).size(); });
    if (!row && rivals > 1) {
      observer.warn(
          {{},
           fmt::format("the run starts at the first of {} equilibria with as many populations",
                       rivals),
           "choose a row of 'pspmc equilibrium' with --equilibrium",
           Severity::warning});
    }
    return system->snapshot(points[row.value_or(1) - 1], widest);
  }

  void write_structure(const Model& model, TableSink& table) {
    const renewal::CensusColumns columns(model);
    std::vector<Heading> headings = columns.headings;
    headings.insert(headings.begin(), {"equilibrium"});
    headings.push_back({"density"});
    table.begin(headings);
    double number = 0;
    for (const VectorXd& point : points) {
      ++number;
      for (const renewal::Cohort& cohort : system->snapshot(point, {}).cohorts) {
        std::vector<Cell> row = columns.cells(cohort);
        row.insert(row.begin(), number_cell(number));
        row.push_back(number_cell(cohort.state[renewal::survival_state]));
        table.row(row);
      }
    }
  }

  std::unique_ptr<System> system;
  std::vector<VectorXd> points;
};

}  // namespace

std::optional<Diagnostic> unsupported(const Model& model) {
  try {
    if (model.time == TimeKind::discrete) {
      require_steady_steps(model);
    } else if (model.season.value) {
      require_like_seasons(model);
    } else {
      find_kinds(renewal::Plan(model, 0));
    }
    return std::nullopt;
  } catch (const Error& error) {
    return error.diagnostics().at(0);
  }
}

void write_equilibria(const Model& model, const Settings& settings, const Options& options,
                      TableSink& results, TableSink* structure, const Observer& observer) {
  Equilibria found(model, settings, options, observer);
  Describer describer(model, *found.system, options.stability, observer);
  results.begin(describer.headings());
  for (const VectorXd& point : found.points) {
    results.row(describer.describe(point, describer.spectrum(point)).cells);
  }
  if (structure != nullptr) {
    found.write_structure(model, *structure);
  }
}

ebt::State ebt_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     std::optional<double> cohort_interval, const Observer& observer) {
  SteadyState start =
      Equilibria(model, settings, {}, observer).chosen(row, cohort_interval, observer);
  std::ranges::reverse(start.cohorts);  // a run keeps the oldest first
  return ebt_state(model, start);
}

ipm::State ipm_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     const ipm::Scheme& scheme, const Observer& observer) {
  const SteadyState start =
      Equilibria(model, settings, {.scheme = scheme}, observer).chosen(row, {}, observer);
  ipm::State state{0, {start.environment.begin(), start.environment.end()}};
  for (const renewal::Cohort& cohort : start.cohorts) {
    state.values.push_back(cohort.state[renewal::survival_state]);
  }
  return state;
}

}  // namespace pspm::equilibrium

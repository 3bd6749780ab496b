#include "runtime/engines/ebt/cohort_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {

CohortState::CohortState(const Plan& planned, std::span<const double> values,
                         const RunOptions& settings, const Observer& listener)
    : SimulationState(planned.model, values, planned.globals, settings.until.value_or(0), listener),
      plan(planned),
      options(settings),
      draws(planned.model.globals()) {
  int widest = 0;
  for (int table = 0; table < plan.newborn_table(); ++table) {
    tables.emplace_back(plan.layouts[table].width);
    widest = std::max(widest, plan.model.populations[table].columns());
  }
  tables.emplace_back(widest);
  views_.resize(tables.size());
}

const TableView* CohortState::views() {
  if (overlay != nullptr) {
    return overlay;
  }
  std::ranges::transform(tables, views_.begin(), &Columns::view);
  return views_.data();
}

std::size_t CohortState::add_cohort(int table, const Columns& plain, std::size_t row) {
  const Layout& layout = plan.layouts[table];
  Columns& cohorts = tables[table];
  const std::size_t added = cohorts.rows();
  cohorts.resize(added + 1);
  for (int column = 0; column < plan.model.populations[table].first_temporary(); ++column) {
    cohorts[column][added] = plain[column][row];
  }
  cohorts[age_column][added] = time() - plain[age_column][row];
  cohorts[layout.birth_density][added] = plain[density_column][row];
  cohorts[layout.announced][added] = no_stage_announced;
  if (added > 0) {
    // A good guess saves a pass.
    for (const Mode& mode : plan.switches.at(table).modes) {
      cohorts[mode.stored->index][added] = cohorts[mode.stored->index][added - 1];
    }
  }
  return added;
}

void CohortState::check_size(int table, const Location& where) const {
  if (tables[table].rows() > most_cohorts) {
    throw Error(Fault::numerics, where,
                fmt::format("at time {:g}, '{}' needs more than {} cohorts", time(),
                            plan.model.populations[table].name, most_cohorts),
                "lengthen " + option_name("cohort-interval") +
                    ", or drop rare cohorts with 'negligible = DENSITY'",
                "run-too-large");
  }
}

void CohortState::fold_hazard(int table) {
  numerics::decay(tables[table][density_column], tables[table][plan.layouts[table].hazard],
                  tables[table].rows());
}

State CohortState::state() {
  State result{{globals.begin(), globals.begin() + plan.model.globals()}, {}};
  for (int table = 0; table < plan.newborn_table(); ++table) {
    fold_hazard(table);
    Columns& plain = result.populations.emplace_back(plan.model.populations[table].columns());
    Columns& origins = result.origins.emplace_back(2);
    for (std::size_t row = 0; row < tables[table].rows(); ++row) {
      if (tables[table][density_column][row] > 0) {
        const std::size_t added = plain.append(tables[table], row);
        plain[age_column][added] = time() - plain[age_column][added];
        origins.resize(added + 1);
        origins[0][added] = std::max(tables[table][plan.layouts[table].birth_density][row],
                                     plain[density_column][added]);
        origins[1][added] = tables[table][plan.layouts[table].is_pooled][row];
      }
    }
  }
  result.draws = draws;
  result.season_start = season_start;
  return result;
}

}  // namespace pspm::ebt

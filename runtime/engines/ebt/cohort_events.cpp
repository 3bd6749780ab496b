#include "runtime/engines/ebt/cohort_events.hpp"

#include <algorithm>

#include "runtime/engines/ebt/merge.hpp"

namespace pspm::ebt {
namespace {

// A table is searched again at this percentage of its size, so that the cost per cohort is bounded.
constexpr std::size_t growth_between_merges = 150;

constexpr std::size_t fewest_to_merge = 256;  // fewer cost less than the search for alike ones
constexpr long instants_between_drops = 32;   // rare cohorts may linger for so long

}  // namespace

CohortEvents::CohortEvents(CohortState& state, CohortBlocks& blocks, BoundaryCohorts& boundary,
                           ZeroCrossingMonitor& monitor)
    : TableEventLoop(state, blocks, state.plan.triggers, monitor.flagged),
      state_(state),
      blocks_(blocks),
      boundary_(boundary),
      monitor_(monitor),
      merge_at_(state.plan.layouts.size(), fewest_to_merge),
      leaving_(merge_at_.size()) {}

void CohortEvents::begin(const Start& start) {
  if (start.state) {
    load(*start.state);
    if (start.reseed > 0) {
      blocks_.add_start_groups(start.reseed);
      blocks_.admit_newborns();
    }
  } else {
    state_.set_start_values();
    blocks_.add_start_groups();
    blocks_.admit_newborns();
  }
  monitor_.update_modes();
  if (start.state) {
    disarm_triggers();
  }
}

void CohortEvents::load(const State& state) {
  const Model& model = state_.plan.model;
  std::copy_n(state.globals.begin() + first_variable_slot, model.environment.size(),
              state_.globals.begin() + first_variable_slot);
  for (int table = 0; table < std::ssize(state.populations); ++table) {
    const Columns& given = state.populations[table];
    for (std::size_t row = 0; row < given.rows(); ++row) {
      const std::size_t added = state_.add_cohort(table, given, row);
      const Layout& layout = state_.plan.layouts[table];
      Columns& cohorts = state_.tables[table];
      cohorts[layout.announced][added] = given[stage_column][row];
      if (!state.origins.empty()) {
        cohorts[layout.birth_density][added] = state.origins[table][0][row];
        cohorts[layout.is_pooled][added] = state.origins[table][1][row];
      }
    }
  }
  std::ranges::copy(state.draws, state_.draws.begin());
}

void CohortEvents::close_for(const DueEvents& due) {
  const auto is_in_population = [&](std::size_t event) {
    return state_.plan.model.events[event].population != no_table;
  };
  if (due.ends_interval || due.ends_season || std::ranges::any_of(due.events, is_in_population)) {
    boundary_.close_all();
  }
}

bool CohortEvents::newest_have_no_events() {
  newest_.clear();
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    Columns& cohorts = state_.tables[table];
    cohorts.reserve(cohorts.rows() + row_padding);
    newest_.push_back({cohorts.rows(), 0});
  }
  for (const BoundaryCohort& cohort : boundary_.open_cohorts) {
    const std::size_t first = std::min(newest_[cohort.table].first, cohort.row);
    newest_[cohort.table] = {first, state_.tables[cohort.table].rows() - first};
  }
  monitor_.evaluate_guards_in(newest_);
  return monitor_.sign_changes.empty() && monitor_.flagged.empty();
}

// What happens to those already in an open cohort does not happen to those yet to be born. A block
// that is due at birth is no such thing, and if it closed the cohort, each instant would make one.
bool CohortEvents::advance_stages() {
  for (const auto [who, flags] : monitor_.flagged) {
    const BoundaryCohort* open =
        who.table == no_table ? nullptr : boundary_.at_row(who.table, who.row);
    if (open != nullptr && ((flags & (leaves_stage | dies)) != 0 ||
                            ((flags & has_block_due) != 0 && !open->is_postponed))) {
      boundary_.close_if_filled(who.table, who.row);
    }
  }
  return TableEventLoop::advance_stages();
}

void CohortEvents::prepare(int table) {
  boundary_.close_all();
  state_.fold_hazard(table);
}

void CohortEvents::postpone(const Event& event) {
  state_.warn(event.where, "this block is due at birth, and births are continuous",
              "it runs up to one cohort interval late; set the newborn's state in 'fecundity' "
              "instead, or check the results with " +
                  option_name("verify"));
}

bool CohortEvents::run_block(std::size_t number, bool is_scheduled, const DueEvents& due) {
  const bool has_run = TableEventLoop::run_block(number, is_scheduled, due);
  drops_rare_ |= has_run;
  return has_run;
}

// Cohorts merge only if they agree in this, so it is kept up for stages without blocks too.
void CohortEvents::announce_stages() {
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    const Layout& layout = state_.plan.layouts[table];
    Columns& cohorts = state_.tables[table];
    for (std::size_t row = 0; row < cohorts.rows(); ++row) {
      if (cohorts[layout.boundary_number][row] == 0) {
        cohorts[layout.announced][row] = cohorts[stage_column][row];
      }
    }
  }
}

void CohortEvents::end_season() {
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    const Population& population = state_.plan.model.populations[table];
    state_.fold_hazard(table);
    if (population.negligible_at_end) {
      const double least = state_.value(population.negligible.value);
      const std::span density(state_.tables[table][density_column], state_.tables[table].rows());
      std::ranges::replace_if(density, [least](double each) { return each < least; }, 0.0);
    }
  }
  TableEventLoop::end_season();
  drops_rare_ = true;
}

bool CohortEvents::remove_dead() {
  const bool drops_rare = std::exchange(drops_rare_, false);
  std::size_t staying = 0;
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    leaving_[table].clear();
    if (drops_rare) {
      leaving_[table] = negligible_rows(state_, table);
    }
  }
  for (const auto [who, flags] : monitor_.flagged) {
    if ((flags & dies) != 0 && boundary_.at_row(who.table, who.row) == nullptr) {
      leaving_[who.table].push_back(who.row);
    }
  }
  for (std::size_t table = 0; table < leaving_.size(); ++table) {
    auto& rows = leaving_[table];
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    const double* density = state_.tables[table][density_column];
    for (std::size_t row = 0; stops_at_extinction && row < state_.tables[table].rows(); ++row) {
      staying += density[row] > 0 && !std::ranges::binary_search(rows, row) ? 1 : 0;
    }
  }
  is_over = stops_at_extinction && staying == 0;
  bool any = false;
  for (std::size_t table = 0; table < leaving_.size() && !is_over; ++table) {
    state_.tables[table].erase(leaving_[table]);
    any |= !leaving_[table].empty();
  }
  return any;
}

void CohortEvents::merge_crowded() {
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    if (state_.tables[table].rows() >= merge_at_[table]) {
      merge_alike(state_, table);
      merge_at_[table] =
          std::max(fewest_to_merge, state_.tables[table].rows() * growth_between_merges / 100);
    }
  }
}

void CohortEvents::require_decided() {
  if (!is_over && any_flagged_with(is_suspect)) {
    check_rates(state_);
  }
}

void CohortEvents::note_events_at_birth() {
  for (BoundaryCohort& cohort : boundary_.open_cohorts) {
    cohort.is_blocked = cohort.is_postponed = false;
  }
  for (const auto [who, flags] : monitor_.flagged) {
    if (who.table == no_table || is_over) {
      continue;
    }
    if (BoundaryCohort* open = boundary_.at_row(who.table, who.row)) {
      open->is_blocked = (flags & dies) != 0;
      open->is_postponed = (flags & has_block_due) != 0;
    }
  }
}

bool CohortEvents::process(const DueEvents& due, bool has_no_events) {
  close_for(due);
  // An empty cohort that has closed holds nobody, and must not be taken for the living.
  drops_rare_ = instants_++ % instants_between_drops == 0;
  drops_rare_ |= std::exchange(boundary_.has_closed_empty, false);
  if (due.ends_interval || due.ends_season) {
    merge_crowded();
  }
  const bool opens_first = due.events.empty() && !due.ends_season;
  const bool has_opened = opens_first && boundary_.open();
  if (has_no_events && opens_first && !drops_rare_ && newest_have_no_events()) {
    return true;
  }
  const bool has_acted = process_events(due);
  bool has_changed = has_opened || has_acted;
  // A cohort that has just opened may be due to pass a stage, which changes where its births go.
  bool needs_inflows = !opens_first || has_acted || boundary_.has_closed_some;
  while (needs_inflows && !is_over && boundary_.open()) {
    has_changed = true;
    needs_inflows = process_events({}) || boundary_.has_closed_some;
  }
  note_events_at_birth();
  blocks_.make_up_delay();
  return has_changed;
}

}  // namespace pspm::ebt

#include "runtime/engines/ebt/instant.hpp"

#include <algorithm>

#include "runtime/engines/ebt/merge.hpp"

namespace pspm::ebt {
namespace {

constexpr std::size_t fewest_to_merge = 256;

}  // namespace

Instant::Instant(CohortState& state, BoundaryCohorts& boundary, ZeroCrossingMonitor& monitor)
    : actions(state),
      state_(state),
      boundary_(boundary),
      monitor_(monitor),
      merge_at_(state.plan.layouts.size(), fewest_to_merge),
      leaving_(merge_at_.size()) {}

void Instant::begin() {
  const Model& model = state_.plan.model;
  if (state_.options.start) {
    load(*state_.options.start);
    if (state_.options.reseed > 0) {
      actions.add_start_groups(state_.options.reseed);
      actions.finish();
    }
  } else {
    int slot = first_variable_slot;
    for (const Variable& state : model.environment) {
      const double value = state_.value(state.value);
      require(ValidRange::finite, value, state, "the start value", state_, {});
      state_.globals[slot++] = value;
    }
    actions.add_start_groups();
    actions.finish();
  }
  monitor_.update_modes();
  if (state_.options.start) {
    remember_conditions(true);
  }
}

// A condition that is false can fire again. Only `as_fired` notes those that are true.
void Instant::remember_conditions(bool as_fired) {
  for (const auto [holds, held] : state_.plan.triggers) {
    if (holds) {
      double* memory =
          holds->is_scalar() ? &state_.globals[held] : state_.tables[holds->table][held];
      for (const double now : state_.values(holds->table, holds)) {
        *memory = now == 1 && (as_fired || *memory == 1) ? 1 : 0;
        ++memory;
      }
    }
  }
}

void Instant::load(const State& state) {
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

void Instant::close_for(const DueEvents& due) {
  const auto is_in_population = [&](std::size_t event) {
    return state_.plan.model.events[event].population != no_table;
  };
  if (due.ends_interval || due.ends_season || std::ranges::any_of(due.events, is_in_population)) {
    boundary_.close_all();
  }
}

bool Instant::has_block_for(int table, double stage) const {
  return std::ranges::any_of(state_.plan.model.events, [&](const Event& event) {
    return event.trigger == Event::Trigger::stage && event.population == table &&
           event.stage == stage;
  });
}

bool Instant::newest_have_no_events() {
  newest_.clear();
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    Columns& cohorts = state_.tables[table];
    cohorts.reserve(cohorts.rows() + row_padding);
    newest_.push_back({cohorts.rows(), 0});
  }
  for (const BoundaryCohorts::BoundaryCohort& slot : boundary_.slots) {
    const std::size_t first = std::min(newest_[slot.table].first, slot.row);
    newest_[slot.table] = {first, state_.tables[slot.table].rows() - first};
  }
  monitor_.evaluate_guards_in(newest_);
  return monitor_.sign_changes.empty() && monitor_.flagged.empty();
}

bool Instant::pass_stages() {
  bool any = false;
  for (const auto [who, flags] : monitor_.flagged) {
    if (who.table == no_table || (flags & (leaves_stage | dies | has_block_due)) == 0) {
      continue;
    }
    // What happens to those already in an open cohort does not happen to those yet to be born.
    const bool is_open = !boundary_.close_if_filled(who.table, who.row) &&
                         boundary_.slot_at(who.table, who.row) != nullptr;
    Columns& cohorts = state_.tables[who.table];
    double& stage = cohorts[stage_column][who.row];
    const bool waits = !is_open && has_block_for(who.table, stage) &&
                       cohorts[state_.plan.layouts[who.table].announced][who.row] < stage;
    if ((flags & leaves_stage) != 0 && !waits) {
      stage += 1;
      any = true;
    }
  }
  return any;
}

void Instant::run_for_all(const Event& event) {
  if (const int table = event.population; table != no_table) {
    boundary_.close_all();
    state_.fold_hazard(table);
    std::fill_n(state_.tables[table][state_.plan.layouts[table].mask], state_.tables[table].rows(),
                1.0);
  }
  actions.run(event);
}

bool Instant::run_if_due(std::size_t number) {
  const Event& event = state_.plan.model.events[number];
  const auto [condition, held] = state_.plan.triggers[number];
  if (condition && condition->is_scalar()) {
    const double holds = state_.value(condition) == 1 ? 1 : 0;
    const bool fires = std::exchange(state_.globals[held], holds) < holds;
    if (fires) {
      run_for_all(event);
    }
    return fires;
  }
  const int table = event.population;
  const Layout& layout = state_.plan.layouts[table];
  Columns& cohorts = state_.tables[table];
  const auto holds = condition ? state_.values(table, condition) : std::vector<double>();
  bool any = false;
  for (std::size_t row = 0; row < cohorts.rows(); ++row) {
    double& memory = cohorts[condition ? held : layout.announced][row];
    const double now = condition ? static_cast<double>(holds[row] == 1)
                       : cohorts[stage_column][row] >= event.stage
                           ? std::max<double>(memory, event.stage)
                           : memory;
    bool fires = now > memory;
    if (fires && cohorts[layout.slot][row] != 0) {
      state_.warn(event.where, "this block is due at birth, and births are continuous",
                  "it runs up to one cohort interval late; set the newborn's state in "
                  "'fecundity' instead, or check the results with --verify");
      fires = false;
    } else if (condition) {
      memory = now;
    }
    cohorts[layout.mask][row] = fires ? 1 : 0;
    any |= fires;
  }
  if (any) {
    actions.run(event);
  }
  return any;
}

bool Instant::run_blocks(const DueEvents& due) {
  const Model& model = state_.plan.model;
  const auto is_flagged = [this] {
    return std::ranges::any_of(monitor_.flagged, [](const ZeroCrossingMonitor::Flagged& each) {
      return (each.flags & has_block_due) != 0;
    });
  };
  if (due.events.empty() && !is_flagged()) {
    return false;
  }
  bool any = false;
  const double day = state_.globals[day_slot];
  for (std::size_t number = 0; number < model.events.size(); ++number) {
    const Event& event = model.events[number];
    bool has_run = std::ranges::binary_search(due.events, number);
    if (has_run) {
      state_.globals[day_slot] = day_of(event, due, state_);
      run_for_all(event);
      state_.globals[day_slot] = day;
    } else if (event.trigger == Event::Trigger::condition ||
               event.trigger == Event::Trigger::stage) {
      has_run = run_if_due(number);
      last_block = has_run ? event.where : last_block;
    }
    if (has_run) {
      monitor_.update_modes();
      remember_conditions(false);
    }
    any |= has_run;
  }
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    const Layout& layout = state_.plan.layouts[table];
    Columns& cohorts = state_.tables[table];
    for (std::size_t row = 0; row < cohorts.rows(); ++row) {
      if (cohorts[layout.slot][row] == 0) {
        cohorts[layout.announced][row] = cohorts[stage_column][row];
      }
    }
  }
  return any;
}

void Instant::drop_at_season_end() {
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    const Population& population = state_.plan.model.populations[table];
    state_.fold_hazard(table);
    if (population.negligible_at_end) {
      const double least = state_.value(population.negligible.value);
      const std::span density(state_.tables[table][density_column], state_.tables[table].rows());
      std::ranges::replace_if(density, [least](double each) { return each < least; }, 0.0);
    }
  }
}

bool Instant::remove_dead(bool looks_for_rare) {
  std::size_t staying = 0;
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    leaving_[table].clear();
    if (looks_for_rare) {
      leaving_[table] = negligible_rows(state_, table);
    }
  }
  for (const auto [who, flags] : monitor_.flagged) {
    if ((flags & dies) != 0 && boundary_.slot_at(who.table, who.row) == nullptr) {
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

void Instant::thin() {
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    if (state_.tables[table].rows() >= merge_at_[table]) {
      merge_alike(state_, table);
      merge_at_[table] = std::max(fewest_to_merge, state_.tables[table].rows() * 3 / 2);
    }
  }
}

bool Instant::settle(const DueEvents& due, bool has_no_events) {
  static const DueEvents nothing;
  const DueEvents* waiting = &due;
  bool season_is_ending = due.ends_season;
  bool changed = false;
  bool looks_for_rare = settled_++ % 32 == 0;
  close_for(due);
  // An empty cohort that has closed holds nobody, and must not be taken for the living.
  looks_for_rare |= std::exchange(boundary_.has_closed_empty, false);
  if (due.ends_interval || due.ends_season) {
    thin();
  }
  const bool opens_first = due.events.empty() && !due.ends_season;
  changed |= opens_first && boundary_.open();
  if (has_no_events && opens_first && !looks_for_rare && newest_have_no_events()) {
    return true;
  }
  bool is_routed = opens_first;
  for (int round = 0; !is_over; ++round) {
    monitor_.update_modes();
    require_few_rounds(round, last_block, state_);
    bool acted = pass_stages();
    if (!acted) {
      acted = run_blocks(*std::exchange(waiting, &nothing));
      looks_for_rare |= acted;
    }
    acted = acted || actions.finish();
    if (!acted && season_is_ending) {
      drop_at_season_end();
      state_.season_start = state_.time();
      state_.set_time(state_.time());
      season_is_ending = false;
      acted = looks_for_rare = true;
    }
    acted = acted || remove_dead(std::exchange(looks_for_rare, false));
    is_routed &= !acted && !boundary_.has_closed_some;
    if (!acted && !is_over && !is_routed) {
      acted = boundary_.open();
      is_routed = true;
    }
    if (!acted) {
      break;
    }
    changed = true;
  }
  for (BoundaryCohorts::BoundaryCohort& slot : boundary_.slots) {
    slot.is_blocked = false;
  }
  for (const auto [who, flags] : monitor_.flagged) {
    if ((flags & dies) != 0 && !is_over) {
      boundary_.slot_at(who.table, who.row)->is_blocked = true;
    }
  }
  if (!is_over &&
      std::ranges::any_of(monitor_.flagged, [](const ZeroCrossingMonitor::Flagged& each) {
        return (each.flags & is_suspect) != 0;
      })) {
    check_rates(state_);
  }
  return changed;
}

}  // namespace pspm::ebt

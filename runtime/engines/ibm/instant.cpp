#include "runtime/engines/ibm/instant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm::ibm {

Instant::Instant(IndividualState& state, Births& births)
    : state_(state),
      births_(births),
      actions_(state, births),
      monitor_(state, state.plan.monitor),
      flagged_(state.plan.tables()) {}

void Instant::look() {
  monitor_.run();
  const auto is_undecided = [](double value) { return std::isnan(value); };
  bool has_nan = std::ranges::any_of(monitor_.scalars, is_undecided);
  for (int table = 0; table < state_.plan.tables(); ++table) {
    monitor_.find_flagged(table, flagged_[table]);
    const double* flags = state_.table(table)[state_.plan.layouts[table].flag];
    has_nan |= std::erase_if(flagged_[table], [&](auto row) { return std::isnan(flags[row]); }) > 0;
  }
  if (has_nan) {
    check_conditions(state_);
  }
}

Rows Instant::flagged_with(int table, Watched bit) {
  const double* flags = state_.table(table)[state_.plan.layouts[table].flag];
  Rows rows;
  std::ranges::copy_if(flagged_[table], std::back_inserter(rows),
                       [&](std::size_t row) { return (static_cast<int>(flags[row]) & bit) != 0; });
  return rows;
}

bool Instant::is_unannounced(int table, std::size_t row) {
  const Columns& members = state_.table(table);
  const double stage = members[stage_column][row];
  return members[state_.plan.layouts[table].announced][row] < stage &&
         std::ranges::any_of(
             state_.model.events,
             [&](const Event& event) {
               return event.trigger == Event::Trigger::stage && event.population == table &&
                      event.stage == stage;
             });
}

bool Instant::pass_stages() {
  bool any = false;
  for (int table = 0; table < state_.plan.tables(); ++table) {
    for (const std::size_t row : flagged_with(table, leaves_stage)) {
      if (!is_unannounced(table, row)) {
        state_.table(table)[stage_column][row] += 1;
        any = true;
      }
    }
  }
  return any;
}

void Instant::run_for_all(const Event& event) {
  const int table = event.population;
  actions_.run(event, rows_between(0, table == no_table ? 0 : state_.table(table).rows()));
}

// `shared` counts the conditions that read no individual, as the watch kernel lists them.
bool Instant::run_if_due(std::size_t number, std::size_t& shared) {
  const Event& event = state_.model.events[number];
  const int held = state_.plan.held[number];
  if (event.value && event.value->is_scalar()) {
    const double holds = monitor_.scalars[shared++] == 1 ? 1 : 0;
    const bool fires = std::exchange(state_.globals[held], holds) < holds;
    if (fires) {
      run_for_all(event);
    }
    return fires;
  }
  const int table = event.population;
  Columns& members = state_.table(table);
  const Rows candidates = flagged_with(table, has_block_due);
  const auto holds =
      event.value ? state_.values_for(event.value, members, candidates) : std::vector<double>();
  Rows rows;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const std::size_t row = candidates[i];
    const double now = event.value && holds[i] == 1 ? 1 : 0;
    if (event.value ? std::exchange(members[held][row], now) < now
                    : members[state_.plan.layouts[table].announced][row] < event.stage &&
                          event.stage <= members[stage_column][row]) {
      rows.push_back(row);
    }
  }
  if (!rows.empty()) {
    actions_.run(event, rows);
  }
  return !rows.empty();
}

bool Instant::run_blocks(const DueEvents& due) {
  const Model& model = state_.model;
  bool any = false;
  std::size_t shared = 0;
  for (std::size_t number = 0; number < model.events.size(); ++number) {
    const Event& event = model.events[number];
    bool has_run = std::ranges::binary_search(due.events, number);
    if (has_run) {
      const double day = std::exchange(state_.globals[day_slot], day_of(event, due, state_));
      run_for_all(event);
      state_.globals[day_slot] = day;
    } else if (event.trigger == Event::Trigger::condition ||
               event.trigger == Event::Trigger::stage) {
      has_run = run_if_due(number, shared);
      last_block_ = has_run ? event.where : last_block_;
    }
    if (has_run) {
      look();
    }
    any |= has_run;
  }
  for (int table = 0; table < state_.plan.tables(); ++table) {
    Columns& members = state_.table(table);
    for (const std::size_t row : flagged_with(table, has_block_due)) {
      members[state_.plan.layouts[table].announced][row] = members[stage_column][row];
    }
  }
  return any;
}

bool Instant::remove_dead() {
  bool any = false;
  for (int table = 0; table < state_.plan.tables(); ++table) {
    const Rows dead = flagged_with(table, dies);
    state_.remove(table, dead);
    any |= !dead.empty();
  }
  return any;
}

void Instant::settle(const DueEvents& due) {
  static const DueEvents nothing;
  const DueEvents* waiting = &due;
  bool season_is_ending = due.ends_season;
  for (int round = 0;; ++round) {
    look();
    require_few_rounds(round, last_block_, state_);
    if (pass_stages() || run_blocks(*std::exchange(waiting, &nothing)) || births_.join()) {
      continue;
    }
    if (std::exchange(season_is_ending, false)) {
      state_.season_start = state_.time();
      state_.set_time(state_.time());
    } else if (!remove_dead()) {
      return;
    }
  }
}

}  // namespace pspm::ibm

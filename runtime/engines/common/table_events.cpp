#include "runtime/engines/common/table_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/engines/common/schedule.hpp"

namespace pspm {

TableEventLoop::TableEventLoop(SimulationState& state, BlockRunner& blocks,
                               std::span<const Trigger> triggers,
                               const std::vector<FlaggedRow>& flagged)
    : EventLoop(state.model),
      state_(state),
      blocks_(blocks),
      triggers_(triggers),
      flagged_(flagged) {}

Rows TableEventLoop::flagged_with(int table, EventFlags flag) const {
  Rows rows;
  for (const auto [who, flags] : flagged_) {
    if (who.table == table && (flags & flag) != 0) {
      rows.push_back(who.row);
    }
  }
  return rows;
}

bool TableEventLoop::any_flagged_with(EventFlags flag) const {
  return std::ranges::any_of(flagged_, [&](FlaggedRow each) { return (each.flags & flag) != 0; });
}

bool TableEventLoop::advance_stages() {
  bool any = false;
  for (const auto [who, flags] : flagged_) {
    if ((flags & leaves_stage) == 0) {
      continue;
    }
    Columns& members = state_.table(who.table);
    double& stage = members[stage_column][who.row];
    const double announced = members[columns_of(who.table).announced][who.row];
    if (!is_ready(who) || !waits_for_blocks(state_.model, who.table, stage, announced)) {
      stage += 1;
      any = true;
    }
  }
  return any;
}

double& TableEventLoop::memory_of(const Trigger& trigger, std::size_t row) {
  return trigger.condition->is_scalar()
             ? state_.globals[trigger.memory]
             : state_.table(trigger.condition->table)[trigger.memory][row];
}

void TableEventLoop::disarm_triggers() {
  for (const Trigger& trigger : triggers_) {
    if (trigger.condition) {
      const auto holds = state_.values(trigger.condition->table, trigger.condition);
      for (std::size_t row = 0; row < holds.size(); ++row) {
        memory_of(trigger, row) = holds[row] == 1 ? TriggerMemory::held : 0;
      }
    }
  }
}

bool TableEventLoop::latch_triggers(bool follows_block) {
  if (!any_flagged_with(has_block_due)) {
    return false;
  }
  for (std::size_t number = 0; number < triggers_.size(); ++number) {
    const Trigger& trigger = triggers_[number];
    const int table = trigger.condition ? trigger.condition->table : no_table;
    const Rows rows = trigger.condition ? flagged_with(table, has_block_due) : Rows();
    if (rows.empty()) {
      continue;
    }
    const auto holds = table == no_table ? state_.values(table, trigger.condition)
                                         : state_.values_in(table, trigger.condition, rows);
    const Rows leaving = follows_block ? flagged_with(table, leaves_stage) : Rows();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (holds[i] == 1 && table != no_table && !is_ready({table, rows[i]})) {
        postpone(state_.model.events[number]);
      } else {
        TriggerMemory::latch(memory_of(trigger, rows[i]), holds[i] == 1,
                             std::ranges::binary_search(leaving, rows[i]));
      }
    }
  }
  return true;
}

void TableEventLoop::run_for_all(const Event& event) {
  if (event.population == no_table) {
    blocks_.run(event, {}, 0);
    return;
  }
  prepare(event.population);
  Rows rows(state_.table(event.population).rows());
  std::iota(rows.begin(), rows.end(), 0);
  blocks_.run(event, rows, columns_of(event.population).mask);
}

bool TableEventLoop::run_block(std::size_t number, bool is_scheduled, const DueEvents& due) {
  const Event& event = state_.model.events[number];
  const Trigger& trigger = triggers_[number];
  if (is_scheduled) {
    const double day = std::exchange(state_.globals[day_slot], day_of(event, due, state_));
    run_for_all(event);
    state_.globals[day_slot] = day;
    return true;
  }
  if (trigger.condition && trigger.condition->is_scalar()) {
    const bool is_due = TriggerMemory::take(memory_of(trigger, 0));
    if (is_due) {
      run_for_all(event);
    }
    return is_due;
  }
  const int table = event.population;
  const Columns& members = state_.table(table);
  Rows rows = flagged_with(table, has_block_due);
  std::erase_if(rows, [&](std::size_t row) {
    if (trigger.condition) {
      return !TriggerMemory::take(memory_of(trigger, row));
    }
    const bool is_due = has_just_entered(event, members[stage_column][row],
                                         members[columns_of(table).announced][row]);
    if (is_due && !is_ready({table, row})) {
      postpone(event);
      return true;
    }
    return !is_due;
  });
  if (!rows.empty()) {
    blocks_.run(event, rows, columns_of(table).mask);
  }
  return !rows.empty();
}

void TableEventLoop::announce_stages() {
  for (const auto [who, flags] : flagged_) {
    if (who.table != no_table && (flags & has_block_due) != 0 && is_ready(who)) {
      Columns& members = state_.table(who.table);
      members[columns_of(who.table).announced][who.row] = members[stage_column][who.row];
    }
  }
}

void TableEventLoop::end_season() {
  state_.season_start = state_.time();
  state_.set_time(state_.time());
}

std::string TableEventLoop::moment() const { return fmt::format("at time {:.9g}", state_.time()); }

}  // namespace pspm

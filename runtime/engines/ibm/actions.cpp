#include "runtime/engines/ibm/actions.hpp"

#include <algorithm>

#include "runtime/model/distributions.hpp"
#include "runtime/numerics/random.hpp"

namespace pspm::ibm {

Rows Actions::rows_of(Mask mask) {
  Rows rows;
  const Columns& members = state_.table(mask.table);
  for (std::size_t row = 0; row < members.rows(); ++row) {
    if (members[mask.column][row] == mask.value) {
      rows.push_back(row);
    }
  }
  return rows;
}

std::vector<double> Actions::checked(const Action& action, ValidRange range, std::string_view what,
                                     int table, const Rows& rows) {
  auto values = state_.values_for(action.value, state_.table(table), rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    require(range, values[i], action, what, state_, {table, rows[i]});
  }
  return values;
}

void Actions::run(const Event& event, const Rows& rows) {
  const int table = event.population;
  const int mask = table == no_table ? 0 : state_.plan.layouts[table].mask;
  if (table != no_table) {
    Columns& members = state_.table(table);
    std::fill_n(members[mask], members.rows(), 0.0);
    std::ranges::for_each(rows, [&](std::size_t row) { members[mask][row] = 1; });
  }
  run(event.actions, {table, mask, 1});
}

void Actions::run(const std::vector<Action>& actions, Mask mask) {
  for (const Action& action : actions) {
    switch (action.kind) {
      case Action::Kind::set_global: set_global(action); break;
      case Action::Kind::set_column: set_column(action, mask); break;
      case Action::Kind::branch:
      case Action::Kind::split: branch(action, mask); break;
      case Action::Kind::spawn: spawn(action, mask); break;
      case Action::Kind::survive: survive(action, mask); break;
      case Action::Kind::drop: break;  // it tidies cohorts away; an individual is never too few
    }
  }
}

void Actions::set_global(const Action& action) {
  // In discrete time the low streams belong to the `next` lines.
  const std::uint64_t first_stream = state_.model.time == TimeKind::discrete ? 1U << 30U : 0;
  std::vector<double> inputs;
  for (const Expr input : inputs_of(action.assigned)) {
    inputs.push_back(state_.value(input));
  }
  // A `let` may be NaN where nothing uses it.
  if (action.assigned.kind == Distribution::Kind::point &&
      action.target >= state_.model.first_temporary()) {
    state_.globals[action.target] = inputs[0];
    return;
  }
  std::uint64_t& count = state_.counters.event_draws[action.target];
  const double uniform =
      numerics::uniform_draw(state_.seed, state_.stream(first_stream + action.target), count);
  count += action.assigned.kind != Distribution::Kind::point ? 1 : 0;
  state_.globals[action.target] = state_.draw(action.assigned, inputs, uniform, {});
}

void Actions::set_column(const Action& action, Mask mask) {
  const int table = mask.table;
  Columns& members = state_.table(table);
  const bool is_let = action.target >= state_.model.populations[table].first_temporary();
  if (is_let && action.assigned.kind == Distribution::Kind::point) {
    std::ranges::copy(state_.values(table, action.assigned.arguments[0]), members[action.target]);
    return;
  }
  const Rows rows = rows_of(mask);
  state_.set(table, members, action.target, rows,
             state_.draws_for(action.assigned, table, members, rows));
  state_.compute_constants(table, members, rows);
}

void Actions::branch(const Action& action, Mask mask) {
  const bool splits = action.kind == Action::Kind::split;
  const char* what = splits ? "the share that splits off" : "a value in this condition";
  std::optional<bool> holds_for_all;
  if (!splits && action.value->is_scalar()) {
    const double holds = state_.value(action.value);
    require(ValidRange::any, holds, action, what, state_, {});
    holds_for_all = holds != 0;
  }
  if (mask.table != no_table) {
    const Rows rows = rows_of(mask);
    const auto values = checked(action, ValidRange::fraction, what, mask.table, rows);
    Columns& members = state_.table(mask.table);
    std::fill_n(members[action.target], members.rows(), 0.0);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const bool is_in = splits ? state_.uniform() < values[i] : values[i] != 0;
      members[action.target][rows[i]] = is_in ? Action::in_body : Action::in_otherwise;
    }
  }
  if (holds_for_all != false) {
    run(action.body, {mask.table, action.target, Action::in_body});
  }
  if (holds_for_all != true) {
    run(action.otherwise, {mask.table, action.target, Action::in_otherwise});
  }
}

void Actions::spawn(const Action& action, Mask mask) {
  const Layout& layout = state_.plan.layouts[mask.table];
  const Source& source = *std::ranges::find(layout.spawns, &action.newborn, &Source::recipe);
  const Rows rows = rows_of(mask);
  const auto counts =
      checked(action, ValidRange::not_negative, "the number spawned", mask.table, rows);
  Columns& members = state_.table(mask.table);
  std::fill_n(members[source.effort], members.rows(), 0.0);
  Rows ready;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t row = rows[i];
    const bool females_bear_all = layout.is_sexual && !layout.is_buffered;
    members[source.effort][row] = counts[i];
    members[source.clock][row] +=
        counts[i] * (females_bear_all ? 2 * (1 - members[layout.male][row]) : 1);
    if (members[source.clock][row] >= 1) {
      ready.push_back(row);
    }
  }
  births_.reproduce(source, std::move(ready));
}

void Actions::survive(const Action& action, Mask mask) {
  const Rows rows = rows_of(mask);
  const auto shares =
      checked(action, ValidRange::fraction, "the share that survives", mask.table, rows);
  Rows dead;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (state_.uniform() > shares[i]) {
      dead.push_back(rows[i]);
    }
  }
  state_.remove(mask.table, dead);
}

}  // namespace pspm::ibm

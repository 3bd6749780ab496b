#include "runtime/engines/common/block_runner.hpp"

#include <algorithm>

#include "runtime/model/distributions.hpp"

namespace pspm {

Rows BlockRunner::rows_of(Mask mask) {
  Rows rows;
  if (mask.table == no_table) {
    return rows;
  }
  const Columns& members = state_.table(mask.table);
  for (std::size_t row = 0; row < members.rows(); ++row) {
    if (members[mask.column][row] == mask.value && members[density_column][row] > 0) {
      rows.push_back(row);
    }
  }
  return rows;
}

void BlockRunner::mark(Mask mask, const Rows& rows) {
  if (mask.table == no_table) {
    return;
  }
  Columns& members = state_.table(mask.table);
  std::fill_n(members[mask.column], members.rows(), 0.0);
  for (const std::size_t row : rows) {
    members[mask.column][row] = mask.value;
  }
}

std::vector<double> BlockRunner::checked(const Action& action, ValidRange range,
                                         std::string_view what, int table, const Rows& rows) {
  auto values = state_.values_in(table, action.value, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    require(range, values[i], action, what, state_, {table, rows[i]});
  }
  return values;
}

void BlockRunner::run(const Event& event, const Rows& rows, int mask) {
  mark({event.population, mask, 1}, rows);
  run(event.actions, {event.population, mask, 1});
}

// Statements add and remove rows, so each one finds its own from the mask.
void BlockRunner::run(const std::vector<Action>& actions, Mask mask) {
  for (const Action& action : actions) {
    run(action, mask.table, rows_of(mask));
  }
}

void BlockRunner::run(const Action& action, int table, const Rows& rows) {
  const auto values = [&](ValidRange range, std::string_view what) {
    return checked(action, range, what, table, rows);
  };
  switch (action.kind) {
    case Action::Kind::set_global: set_global(action); break;
    case Action::Kind::set_column:
      // A `let` may be NaN where nothing uses it.
      if (action.assigned.kind == Distribution::Kind::point &&
          action.target >= state_.model.populations[table].first_temporary()) {
        std::ranges::copy(state_.values(table, action.assigned.arguments[0]),
                          state_.table(table)[action.target]);
      } else {
        assign(action, table, rows);
      }
      break;
    case Action::Kind::branch: branch(action, table, rows); break;
    case Action::Kind::split: {
      const Mask part{table, action.target, Action::in_body};
      mark(part,
           split(action, table, rows, values(ValidRange::fraction, "the share that splits off")));
      run(action.body, part);
      break;
    }
    case Action::Kind::spawn:
      spawn(action, table, rows, values(ValidRange::not_negative, "the number spawned"));
      break;
    case Action::Kind::survive:
      survive(table, rows, values(ValidRange::fraction, "the share that survives"));
      break;
    case Action::Kind::drop: drop(table, rows, values(ValidRange::any, "this density")); break;
  }
}

void BlockRunner::set_global(const Action& action) {
  const bool is_let = action.target >= state_.model.first_temporary();
  const bool is_drawn = action.assigned.kind != Distribution::Kind::point;
  std::vector<double> inputs;
  for (const Expr input : inputs_of(action.assigned)) {
    inputs.push_back(state_.value(input));
    if (is_drawn || !is_let) {
      require(is_drawn ? ValidRange::any : ValidRange::finite, inputs.back(), {input, action.where},
              "this value", state_, {});
    }
  }
  state_.globals[action.target] =
      is_drawn ? BoundDistribution(action.assigned, inputs).quantile(next_uniform(action.target))
               : inputs[0];
}

void BlockRunner::branch(const Action& action, int table, const Rows& rows) {
  constexpr std::string_view what = "a value in this condition";
  std::optional<bool> holds_for_all;
  if (action.value->is_scalar()) {
    const double holds = state_.value(action.value);
    require(ValidRange::any, holds, action, what, state_, {});
    holds_for_all = holds != 0;
  }
  if (table != no_table) {
    const auto holds = checked(action, ValidRange::any, what, table, rows);
    mark({table, action.target, 0}, {});
    double* arms = state_.table(table)[action.target];
    for (std::size_t i = 0; i < rows.size(); ++i) {
      arms[rows[i]] = holds[i] != 0 ? Action::in_body : Action::in_otherwise;
    }
  }
  if (holds_for_all != false) {
    run(action.body, {table, action.target, Action::in_body});
  }
  if (holds_for_all != true) {
    run(action.otherwise, {table, action.target, Action::in_otherwise});
  }
}

}  // namespace pspm

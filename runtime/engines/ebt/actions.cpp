#include "runtime/engines/ebt/actions.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/ebt/merge.hpp"
#include "runtime/numerics/random.hpp"

namespace pspm::ebt {
namespace {

// A part of a cohort keeps its survival, so its density at birth shrinks with it.
void keep_share(CohortState& state, int table, std::size_t row, double share) {
  state.tables[table][density_column][row] *= share;
  state.tables[table][state.plan.layouts[table].birth_density][row] *= share;
}

}  // namespace

std::vector<std::size_t> Actions::rows_of(Mask mask) const {
  std::vector<std::size_t> rows;
  const Columns& cohorts = state_.tables[mask.table];
  for (std::size_t row = 0; row < cohorts.rows(); ++row) {
    if (cohorts[mask.column][row] == mask.value && cohorts[density_column][row] > 0) {
      rows.push_back(row);
    }
  }
  return rows;
}

void Actions::run(const Event& event) {
  const int table = event.population;
  run(event.actions, {table, table == no_table ? 0 : state_.plan.layouts[table].mask, 1});
}

void Actions::run(const std::vector<Action>& actions, Mask mask) {
  for (const Action& action : actions) {
    switch (action.kind) {
      case Action::Kind::set_global: set_global(action); break;
      case Action::Kind::set_column: set_column(action, mask); break;
      case Action::Kind::branch: branch(action, mask); break;
      case Action::Kind::split: split(action, mask); break;
      case Action::Kind::spawn: spawn(action, mask); break;
      case Action::Kind::survive:
      case Action::Kind::drop: thin(action, mask); break;
    }
  }
}

void Actions::set_global(const Action& action) {
  // A `let` may be NaN where nothing uses it.
  const bool is_let = action.target >= state_.plan.model.first_temporary();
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
      !is_drawn ? inputs[0]
                : BoundDistribution(action.assigned, inputs)
                      .quantile(numerics::uniform_draw(state_.options.seed, action.target,
                                                       state_.draws[action.target]++));
}

std::size_t Actions::take_share(int table, std::size_t row, double share) {
  Columns& cohorts = state_.tables[table];
  const std::size_t added = cohorts.append(cohorts, row);
  keep_share(state_, table, added, share);
  return added;
}

void Actions::set_column(const Action& action, Mask mask) {
  const int table = mask.table;
  Columns& cohorts = state_.tables[table];
  const auto set = [&](std::size_t row, double value) {
    cohorts[action.target][row] = action.target == age_column ? state_.time() - value : value;
  };
  if (action.assigned.kind == Distribution::Kind::point &&
      action.target >= state_.plan.model.populations[table].first_temporary()) {
    std::ranges::copy(state_.values(table, action.assigned.arguments[0]), cohorts[action.target]);
    return;
  }
  Draws draws(state_, action.assigned, table, state_.options.classes);
  std::vector<std::pair<std::size_t, std::vector<Share>>> drawn;
  for (const std::size_t row : rows_of(mask)) {
    drawn.emplace_back(row, draws.at(row));
  }
  for (const auto& [row, shares] : drawn) {
    for (const auto [value, weight] : std::span(shares).subspan(1)) {
      set(take_share(table, row, weight), value);
      spread_[table] = action.where;
    }
    set(row, shares[0].value);
    keep_share(state_, table, row, shares[0].weight);
    state_.check_size(table, action.where);
  }
}

void Actions::branch(const Action& action, Mask mask) {
  const auto check = [&](double value, Row who) {
    require(ValidRange::any, value, action, "a value in this condition", state_, who);
    return value != 0;
  };
  const auto holds = state_.values(action.value->table, action.value);
  const bool is_shared = action.value->is_scalar();
  if (mask.table != no_table) {
    double* arms = state_.tables[mask.table][action.target];
    std::fill_n(arms, state_.tables[mask.table].rows(), 0.0);
    for (const std::size_t row : rows_of(mask)) {
      arms[row] = check(holds[is_shared ? 0 : row], {mask.table, row}) ? Action::in_body
                                                                       : Action::in_otherwise;
    }
  }
  if (!is_shared || check(holds[0], {})) {
    run(action.body, {mask.table, action.target, Action::in_body});
  }
  if (!is_shared || holds[0] == 0) {
    run(action.otherwise, {mask.table, action.target, Action::in_otherwise});
  }
}

void Actions::split(const Action& action, Mask mask) {
  Columns& cohorts = state_.tables[mask.table];
  const auto shares = state_.values(mask.table, action.value);
  const auto rows = rows_of(mask);
  for (const std::size_t row : rows) {
    require(ValidRange::fraction, shares[row], action, "the share that splits off", state_,
            {mask.table, row});
  }
  std::fill_n(cohorts[action.target], cohorts.rows(), 0.0);
  for (const std::size_t row : rows) {
    if (shares[row] > 0) {
      const std::size_t added = take_share(mask.table, row, shares[row]);
      cohorts[action.target][added] = Action::in_body;
      keep_share(state_, mask.table, row, 1 - shares[row]);
      spread_[mask.table] = action.where;
    }
  }
  state_.check_size(mask.table, action.where);
  run(action.body, {mask.table, action.target, Action::in_body});
}

void Actions::spawn(const Action& action, Mask mask) {
  const auto each = state_.values(mask.table, action.value);
  const auto density = state_.values(mask.table, state_.plan.layouts[mask.table].density);
  std::vector<double> counts(each.size());
  for (const std::size_t row : rows_of(mask)) {
    require(ValidRange::not_negative, each[row], action, "the number spawned", state_,
            {mask.table, row});
    counts[row] = each[row] * density[row];
  }
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  require(ValidRange::finite, total, action, "the density of newborns", state_, {});
  if (offspring_slot) {
    state_.globals[*offspring_slot] += total;
    return;
  }
  if (std::ranges::none_of(action.newborn.steps, varies_with_parent)) {
    counts.assign(1, total);
  } else {
    spread_[action.newborn.population] = action.where;
  }
  newborns_.emplace_back(action.newborn.population,
                         newborn_classes(state_, action.newborn, mask.table, counts).rows);
}

void Actions::thin(const Action& action, Mask mask) {
  const bool drops = action.kind == Action::Kind::drop;
  const auto values = state_.values(mask.table, action.value);
  const auto density = state_.values(mask.table, state_.plan.layouts[mask.table].density);
  for (const std::size_t row : rows_of(mask)) {
    require(drops ? ValidRange::any : ValidRange::fraction, values[row], action,
            drops ? "this density" : "the share that survives", state_, {mask.table, row});
    const double kept = density[row] < values[row] ? 0 : 1;
    state_.tables[mask.table][density_column][row] *= drops ? kept : values[row];
  }
}

void Actions::add_start_groups(double share) {
  for (const Population& population : state_.plan.model.populations) {
    for (const StartGroup& group : population.start) {
      const double density = share * state_.value(group.value);
      require(ValidRange::not_negative, density, group, "the density", state_, {});
      newborns_.emplace_back(
          group.members.population,
          newborn_classes(state_, group.members, no_table, std::span(&density, 1)).rows);
    }
  }
}

bool Actions::finish() {
  const bool changes = !newborns_.empty() || !spread_.empty();
  std::map<int, std::size_t> first_new;
  for (const auto& [table, newborns] : newborns_) {
    first_new.try_emplace(table, state_.tables[table].rows());
    for (std::size_t row = 0; row < newborns.rows(); ++row) {
      state_.add_cohort(table, newborns, row);
    }
  }
  for (const auto& [table, first] : first_new) {
    merge_equal(state_, table, first);
  }
  for (const auto& [table, cause] : spread_) {
    merge_equal(state_, table, 0);
    merge_on_grid(state_, table, cause);
  }
  for (const auto& [table, first] : first_new) {
    state_.check_size(table, state_.plan.model.populations[table].where);
  }
  newborns_.clear();
  spread_.clear();
  return changes;
}

}  // namespace pspm::ebt

#include "runtime/engines/renewal/births.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/model/distributions.hpp"

namespace pspm::renewal {
namespace {

constexpr std::size_t most_kinds = 64;
constexpr std::size_t most_classes = 4096;

bool is_column(Expr node) { return node->op == Op::column; }

bool same(const Newborn& a, const Newborn& b) {
  const auto same_step = [](const Newborn::Step& x, const Newborn::Step& y) {
    return x.column == y.column && x.value.kind == y.value.kind &&
           inputs_of(x.value) == inputs_of(y.value);
  };
  return a.population == b.population && std::ranges::is_permutation(a.steps, b.steps, same_step);
}

bool reads_age(const Plan& plan, int population) {
  const Expr age = plan.model.graph->column(population, age_column);
  const Physiology& life = plan.physiologies[population];
  std::vector<Expr> all = life.rates;
  for (const auto& each : life.switches.switches) {
    all.push_back(each.guard);
  }
  for (const LifeEvent& life_event : life.life_events) {
    all.insert(all.end(), life_event.result.begin() + age_state + 1, life_event.result.end());
    all.push_back(life_event.result[survival_state]);
  }
  return contains(all, [&](Expr node) { return node == age; });
}

// The columns that individuals of a kind keep for life, as formulas of the parameters.
std::map<int, Expr> constants_of(const Plan& plan, const Newborn& kind) {
  const Physiology& life = plan.physiologies[kind.population];
  std::map<int, Expr> known;
  for (const auto& [column, value, reads_parent] : kind.steps) {
    const int state = state_of(column);
    const Expr own = plan.model.graph->column(kind.population, column);
    const auto keeps = [&](const LifeEvent& life_event) { return life_event.result[state] == own; };
    if (column >= first_variable_column && value.kind == Distribution::Kind::point &&
        value.arguments[0]->is_fixed() && life.rates[state]->is(0) &&
        std::ranges::all_of(life.life_events, keeps)) {
      known[column] = value.arguments[0];
    }
  }
  return known;
}

Newborn offspring(const Plan& plan, const Newborn& parent, const BirthChannel& outlet) {
  const auto known = constants_of(plan, parent);
  Newborn child = outlet.newborn;
  if (!outlet.is_birth && !reads_age(plan, child.population)) {
    std::erase_if(child.steps, [](const auto& step) { return step.column == age_column; });
  }
  for (Newborn::Step& step : child.steps) {
    const auto settle = [&](Expr& value) {
      if (!value || !step.reads_parent) {
        return;
      }
      value = rewrite(value, [&](Expr node, Expr rebuilt) {
        if (is_column(node) && !known.contains(node->index)) {
          throw refusal(outlet.where,
                        fmt::format("this passes on the individual's '{}', which makes the states "
                                    "at birth a continuum",
                                    column_name(plan.model.populations[node->table], node->index)));
        }
        return is_column(node) ? known.at(node->index) : rebuilt;
      });
    };
    std::ranges::for_each(step.value.arguments, settle);
    settle(step.value.low);
    settle(step.value.high);
  }
  return child;
}

// A newborn with the traits of a start group.
Newborn resident(const Plan& plan, int table, const Newborn& members) {
  const Population& population = plan.model.populations[table];
  Newborn newborn = plan.physiologies[table].founder;
  for (Newborn::Step& step : newborn.steps) {
    if (step.column < first_variable_column) {
      continue;
    }
    const Variable& variable = population.variables[step.column - first_variable_column];
    if (variable.role == Variable::Role::quantitative_trait) {
      throw refusal(variable.where, "this trait evolves");
    }
    const auto given = std::ranges::find(members.steps, step.column, &Newborn::Step::column);
    if (variable.role == Variable::Role::trait && given != members.steps.end() &&
        std::ranges::all_of(given->value.arguments, [](Expr e) { return e->is_fixed(); })) {
      step.value = given->value;
    }
  }
  return newborn;
}

}  // namespace

std::vector<StateAtBirth> find_kinds(const Plan& plan) {
  std::vector<StateAtBirth> kinds;
  const auto number = [&](Newborn newborn, const Location& where) {
    const auto found = std::ranges::find_if(
        kinds, [&](const StateAtBirth& kind) { return same(kind.newborn, newborn); });
    const auto position = static_cast<int>(found - kinds.begin());
    if (found == kinds.end()) {
      if (kinds.size() == most_kinds) {
        throw refusal(where, fmt::format("this makes over {} kinds of newborn", most_kinds));
      }
      kinds.push_back({std::move(newborn)});
    }
    return position;
  };
  std::size_t followed = 0;
  const auto add = [&](int table, const Newborn& members) {
    number(resident(plan, table, members), plan.model.populations[table].where);
    for (; followed < kinds.size(); ++followed) {
      for (const BirthChannel& outlet :
           plan.physiologies[kinds[followed].newborn.population].channels) {
        const int target = number(offspring(plan, kinds[followed].newborn, outlet), outlet.where);
        kinds[followed].targets.push_back(target);
      }
    }
  };
  for (const Physiology& life : plan.physiologies) {
    for (const StartGroup& group : plan.model.populations[life.population].start) {
      add(life.population, group.members);
    }
  }
  for (const Physiology& life : plan.physiologies) {
    const auto belongs = [&](const StateAtBirth& kind) {
      return kind.newborn.population == life.population;
    };
    if (std::ranges::none_of(kinds, belongs)) {
      add(life.population, {});
    }
  }
  return kinds;
}

std::vector<LifeCycle> find_cycles(const Plan& plan, const std::vector<StateAtBirth>& kinds) {
  std::vector<int> group(kinds.size());
  std::iota(group.begin(), group.end(), 0);
  for (std::size_t i = 0; i < kinds.size(); ++i) {
    for (const int target : kinds[i].targets) {
      const auto [kept, merged] = std::minmax({group[i], group[target]});
      std::ranges::replace(group, merged, kept);
    }
  }
  std::map<int, LifeCycle> by_group;
  std::map<int, int> residents;  // of each population
  for (std::size_t i = 0; i < kinds.size(); ++i) {
    const int table = kinds[i].newborn.population;
    LifeCycle& cycle = by_group[group[i]];
    if (cycle.kinds.empty()) {
      cycle.name = plan.model.populations[table].name;
      cycle.name += ++residents[table] > 1 ? fmt::format("[{}]", residents[table]) : "";
    }
    cycle.kinds.push_back(static_cast<int>(i));
  }
  std::vector<LifeCycle> cycles;
  cycles.reserve(by_group.size());
  for (auto& [first, cycle] : by_group) {
    cycles.push_back(std::move(cycle));
  }
  return cycles;
}

BirthStates::BirthStates(const Plan& plan, const StateAtBirth& kind, int classes)
    : newborn_(kind.newborn),
      classes_(classes),
      states_(plan.physiologies[newborn_.population].states),
      inputs_(std::ssize(plan.inputs) + plan.directions),
      row_(plan.physiologies[newborn_.population].columns) {
  const Variation by = plan.variation(plan.physiologies[newborn_.population]);
  for (const Newborn::Step& step : newborn_.steps) {
    steps_.emplace_back(*plan.model.graph, by.with_jacobian(inputs_of(step.value)),
                        newborn_.population);
  }
}

void BirthStates::set_parameters(std::span<const double> parameters) {
  for (NodeFormulas& step : steps_) {
    step.set_parameters(parameters);
  }
}

std::vector<Birth> BirthStates::births(const double* globals) {
  std::vector<Birth> births{
      {VectorXd::Unit(states_, survival_state), 0, MatrixXd::Zero(states_, inputs_)}};
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Newborn::Step& step = newborn_.steps[i];
    std::vector<Birth> drawn;
    for (Birth& birth : births) {
      for (int state = 0; state < states_; ++state) {
        (*row_)(0, column_of(state)) = birth.state[state];
      }
      const MatrixXd all = steps_[i].first(globals, row_, std::ssize(inputs_of(step.value)));
      MatrixXd inputs(all.rows(), 1 + inputs_);
      inputs << all.col(0), all.rightCols(inputs_) + all.middleCols(1, states_) * birth.jacobian;
      draw(step, inputs, std::move(birth), drawn);
    }
    if (drawn.size() > most_classes) {
      throw refusal(step.value.where, "this makes too many combinations of states at birth");
    }
    births = std::move(drawn);
  }
  return births;
}

// `inputs` has the distribution's arguments in its first column, and their slopes in the others.
void BirthStates::draw(const Newborn::Step& step, const MatrixXd& inputs, Birth birth,
                       std::vector<Birth>& drawn) const {
  const int state = state_of(step.column);
  if (step.value.kind == Distribution::Kind::point && !step.value.low) {
    if (step.column == stage_column) {
      birth.stage = inputs(0, 0);
    } else {
      birth.state[state] = inputs(0, 0);
      birth.jacobian.row(state) = inputs.row(0).tail(inputs_);
    }
    drawn.push_back(std::move(birth));
    return;
  }
  const auto classes_at = [&](const VectorXd& at) {
    return BoundDistribution(step.value, {at.data(), at.data() + at.size()}).classes(classes_);
  };
  const auto shares = classes_at(inputs.col(0));
  const std::size_t first = drawn.size();
  for (const auto& [value, weight] : shares) {
    Birth& added = drawn.emplace_back(birth);
    added.state[state] = value;
    added.state[survival_state] *= weight;
    added.jacobian.row(survival_state) *= weight;
  }
  // Quantiles have no formula to differentiate, so these slopes are central differences.
  for (Index i = 0; i < inputs.rows(); ++i) {
    const auto moves = inputs.row(i).tail(inputs_);
    if (moves.isZero(0)) {
      continue;
    }
    const bool at_zero = inputs(i, 0) == 0;  // perhaps at the edge of what is allowed
    const double fd_step = at_zero ? 1e-8 : 1e-5 * std::abs(inputs(i, 0));
    const VectorXd shift = fd_step * VectorXd::Unit(inputs.rows(), i);
    const auto above = classes_at(inputs.col(0) + shift);
    const auto below = at_zero ? shares : classes_at(inputs.col(0) - shift);
    const double width = at_zero ? fd_step : 2 * fd_step;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      MatrixXd& jacobian = drawn[first + k].jacobian;
      if (above.size() != shares.size() || below.size() != shares.size()) {
        jacobian.row(state) += moves.unaryExpr([](double x) { return x == 0 ? 0 : std::nan(""); });
        continue;
      }
      jacobian.row(state) += (above[k].value - below[k].value) / width * moves;
      jacobian.row(survival_state) +=
          birth.state[survival_state] * (above[k].weight - below[k].weight) / width * moves;
    }
  }
}

}  // namespace pspm::renewal

#include "runtime/engines/renewal/births.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/model/distributions.hpp"
#include "runtime/model/transform/life_cycles.hpp"

namespace pspm::renewal {
namespace {

// Each state at birth adds a row to dense matrices, and each of its classes a life to integrate.
// These limits are tuned to bound that time, and the first also ends an endless chain of states.
constexpr std::size_t most_states_at_birth = 64;
constexpr std::size_t most_classes = 4096;

// The best steps are near the cube root of the rounding error for a central difference, which is
// relative here, and near its square root for a forward difference, which is taken at 0.
constexpr double central_fd_step = 1e-5;
constexpr double forward_fd_step = 1e-8;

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

// Returns the columns that such a newborn keeps for life, as formulas of the parameters.
std::map<int, Expr> constants_of(const Plan& plan, const Newborn& newborn) {
  const Physiology& life = plan.physiologies[newborn.population];
  std::map<int, Expr> known;
  for (const auto& [column, value, reads_parent] : newborn.steps) {
    const int state = state_of(column);
    const Expr own = plan.model.graph->column(newborn.population, column);
    const auto keeps = [&](const LifeEvent& life_event) { return life_event.result[state] == own; };
    if (column >= first_variable_column && value.kind == Distribution::Kind::point &&
        value.arguments[0]->is_fixed() && life.rates[state]->is(0) &&
        std::ranges::all_of(life.life_events, keeps)) {
      known[column] = value.arguments[0];
    }
  }
  return known;
}

Newborn offspring(const Plan& plan, const Newborn& parent, const BirthChannel& channel) {
  const auto known = constants_of(plan, parent);
  Newborn child = channel.newborn;
  if (!channel.is_birth && !reads_age(plan, child.population)) {
    std::erase_if(child.steps, [](const auto& step) { return step.column == age_column; });
  }
  for (Newborn::Step& step : child.steps) {
    const auto substitute_constants = [&](Expr& value) {
      if (!value || !step.reads_parent) {
        return;
      }
      value = rewrite(value, [&](Expr node, Expr rebuilt) {
        if (is_column(node) && !known.contains(node->index)) {
          throw refusal(channel.where,
                        fmt::format("this passes on the individual's '{}', which makes the states "
                                    "at birth a continuum",
                                    column_name(plan.model.populations[node->table], node->index)));
        }
        return is_column(node) ? known.at(node->index) : rebuilt;
      });
    };
    std::ranges::for_each(step.value.arguments, substitute_constants);
    substitute_constants(step.value.low);
    substitute_constants(step.value.high);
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
  std::vector<StateAtBirth> states_at_birth;
  const auto number = [&](Newborn newborn, const Location& where) {
    const auto found = std::ranges::find_if(states_at_birth, [&](const StateAtBirth& at_birth) {
      return same(at_birth.newborn, newborn);
    });
    const auto position = static_cast<int>(found - states_at_birth.begin());
    if (found == states_at_birth.end()) {
      if (states_at_birth.size() == most_states_at_birth) {
        throw refusal(where,
                      fmt::format("this makes over {} kinds of newborn", most_states_at_birth));
      }
      states_at_birth.push_back({std::move(newborn)});
    }
    return position;
  };
  std::size_t followed = 0;
  const auto add = [&](int table, const Newborn& members) {
    number(resident(plan, table, members), plan.model.populations[table].where);
    for (; followed < states_at_birth.size(); ++followed) {
      for (const BirthChannel& channel :
           plan.physiologies[states_at_birth[followed].newborn.population].channels) {
        const int target =
            number(offspring(plan, states_at_birth[followed].newborn, channel), channel.where);
        states_at_birth[followed].targets.push_back(target);
      }
    }
  };
  for (const Physiology& life : plan.physiologies) {
    for (const StartGroup& group : plan.model.populations[life.population].start) {
      add(life.population, group.members);
    }
  }
  for (const Physiology& life : plan.physiologies) {
    const auto belongs = [&](const StateAtBirth& at_birth) {
      return at_birth.newborn.population == life.population;
    };
    if (std::ranges::none_of(states_at_birth, belongs)) {
      add(life.population, {});
    }
  }
  return states_at_birth;
}

std::vector<LifeCycle> find_cycles(const Plan& plan,
                                   const std::vector<StateAtBirth>& states_at_birth) {
  std::vector<std::pair<int, int>> links;
  for (int source = 0; source < std::ssize(states_at_birth); ++source) {
    for (const int target : states_at_birth[source].targets) {
      links.emplace_back(source, target);
    }
  }
  const std::vector<int> group = connected_components(states_at_birth.size(), links);
  std::map<int, LifeCycle> by_group;
  std::map<int, int> residents;  // of each population
  for (std::size_t i = 0; i < states_at_birth.size(); ++i) {
    const int table = states_at_birth[i].newborn.population;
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

BirthStates::BirthStates(const Plan& plan, const StateAtBirth& at_birth, int classes)
    : newborn_(at_birth.newborn),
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

// `inputs` has the distribution's arguments in its first column, and their gradients in the rest.
void BirthStates::draw(const Newborn::Step& step, const MatrixXd& inputs, Birth birth,
                       std::vector<Birth>& drawn) const {
  const int state = state_of(step.column);
  if (step.value.kind == Distribution::Kind::point && !step.value.low) {
    if (step.column == stage_column) {
      birth.announced = birth.stage = inputs(0, 0);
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
  // Quantiles have no formula to differentiate, so their derivatives are finite differences.
  for (Index i = 0; i < inputs.rows(); ++i) {
    const auto gradient = inputs.row(i).tail(inputs_);
    if (gradient.isZero(0)) {
      continue;
    }
    const bool at_zero = inputs(i, 0) == 0;  // perhaps at the edge of what is allowed
    const double fd_step = at_zero ? forward_fd_step : central_fd_step * std::abs(inputs(i, 0));
    const VectorXd shift = fd_step * VectorXd::Unit(inputs.rows(), i);
    const auto above = classes_at(inputs.col(0) + shift);
    const auto below = at_zero ? shares : classes_at(inputs.col(0) - shift);
    const double width = at_zero ? fd_step : 2 * fd_step;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      MatrixXd& jacobian = drawn[first + k].jacobian;
      if (above.size() != shares.size() || below.size() != shares.size()) {
        jacobian.row(state) +=
            gradient.unaryExpr([](double x) { return x == 0 ? 0 : std::nan(""); });
        continue;
      }
      jacobian.row(state) += (above[k].value - below[k].value) / width * gradient;
      jacobian.row(survival_state) +=
          birth.state[survival_state] * (above[k].weight - below[k].weight) / width * gradient;
    }
  }
}

}  // namespace pspm::renewal

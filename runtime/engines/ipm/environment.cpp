#include "runtime/engines/ipm/environment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/model/distributions.hpp"
#include "runtime/model/series.hpp"
#include "runtime/numerics/random.hpp"

namespace pspm::ipm {
namespace {

bool is_drawn(const Distribution& distribution) {
  return distribution.kind != Distribution::Kind::point;
}

}  // namespace

Environment::Environment(const Model& model, const Mesh& mesh, std::span<const double> parameters,
                         std::uint64_t seed)
    : model_(model),
      parameters_(parameters.begin(), parameters.end()),
      seed_(seed),
      formulas_(model, mesh, parameters),
      globals_(model.globals()) {
  for (const Variable& variable : model.environment) {
    auto& homes = arguments_.emplace_back();
    for (const Expr input : inputs_of(variable.next)) {
      homes.push_back(formulas_.add(no_table, input));
    }
  }
}

std::span<const double> Environment::globals(double time, std::span<const double> state) {
  globals_[time_slot] = globals_[day_slot] = time;
  const std::size_t states = model_.environment.size();
  std::ranges::copy(state.first(states), globals_.begin() + first_variable_slot);
  for (std::size_t i = 0; i < model_.inputs.size(); ++i) {
    globals_[first_variable_slot + states + i] = input_at_step(model_, i, parameters_, time, seed_);
  }
  return globals_;
}

void Environment::require_finite(const Variable& variable, Expr formula, const Location& where,
                                 double value) const {
  if (!std::isfinite(value)) {
    throw formulas_.error(std::isnan(value) ? formula : Expr(), no_table, 0,
                          {where, fmt::format("'{}' becomes {}", variable.name,
                                              std::isnan(value) ? "NaN" : "infinite")});
  }
}

void Environment::start_states() {
  std::size_t slot = first_variable_slot;
  for (const Variable& variable : model_.environment) {
    globals_[slot] = model_.graph->evaluate(variable.value, {parameters_, globals_.data()});
    require_finite(variable, {}, variable.where, globals_[slot++]);
  }
}

Values Environment::start() {
  globals(0, Values(model_.environment.size()));
  start_states();
  const auto first = globals_.begin() + first_variable_slot;
  return {first, first + std::ssize(model_.environment)};
}

Values Environment::held() {
  globals(0, Values(model_.environment.size()));
  for (const Input& input : model_.inputs) {
    if (input.mode == Input::Mode::random) {
      globals_[input.value->index] = total(input.values) / static_cast<double>(input.values.size());
    }
  }
  start_states();
  return globals_;
}

void Environment::step(double time, std::span<const double> state,
                       std::span<const double> densities, std::span<double> next) {
  formulas_.update(globals(time, state), densities, Backend::interpreter);
  for (std::size_t i = 0; i < arguments_.size(); ++i) {
    const Variable& variable = model_.environment[i];
    scratch_.clear();
    for (const double* argument : arguments_[i]) {
      scratch_.push_back(*argument);
    }
    if (is_drawn(variable.next)) {
      const double draw = numerics::uniform_draw(seed_, i, static_cast<std::uint64_t>(time));
      next[i] = BoundDistribution(variable.next, scratch_).quantile(draw);
    } else {
      next[i] = scratch_.empty() ? state[i] : scratch_[0];
    }
    if (!scratch_.empty()) {
      require_finite(variable, variable.next.arguments[0], variable.next.where, next[i]);
    }
  }
}

std::vector<bool> driven_slots(const Model& model, bool by_time) {
  std::vector<bool> driven(model.globals(), true);
  driven[time_slot] = driven[day_slot] = by_time;
  std::fill_n(driven.begin() + first_variable_slot, model.environment.size(), false);
  const auto is_driven = [&](Expr node) { return node->op == Op::global && driven[node->index]; };
  for (std::size_t round = 0; round < model.environment.size(); ++round) {
    std::size_t slot = first_variable_slot;
    for (const Variable& state : model.environment) {
      driven[slot++] = is_drawn(state.next) || contains(inputs_of(state.next), is_driven);
    }
  }
  return driven;
}

}  // namespace pspm::ipm

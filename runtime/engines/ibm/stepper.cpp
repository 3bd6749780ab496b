#include "runtime/engines/ibm/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/model/distributions.hpp"
#include "runtime/numerics/random.hpp"

namespace pspm::ibm {
namespace {

// This keeps an infinite count within an int.
constexpr double beyond_any_halvings = 1e3;

// A step is split into at most 65536, so that a stiff model gives an error and does not stall.
constexpr int most_halvings = 16;
// A review costs about as much as a step, so it is made only now and then.
constexpr int steps_between_reviews = 64;

// These are shares by which things change in one step, and so about the relative error of Euler's
// rule. A chosen step aims for the first, a stated one draws a warning above the second, and the
// third in an environment state brings a review forward. They are tuned, and trade bias against
// time.
constexpr double chosen_step_error = 0.01;
constexpr double doubtful_step_error = 0.25;
constexpr double fast_change = 0.05;

int halvings_for(double excess) {
  return excess > 1 ? static_cast<int>(std::min(std::ceil(std::log2(excess)), beyond_any_halvings))
                    : 0;
}

}  // namespace

EulerStepper::EulerStepper(IndividualState& state, Births& births, bool step_is_stated)
    : state_(state),
      births_(births),
      is_discrete_(state.model.time == TimeKind::discrete),
      step_is_stated_(step_is_stated),
      step_(state, state.plan.step),
      step_error_(state, state.plan.step_error),
      leaving_(state.plan.tables()),
      next_environment_(state.model.environment.size()) {}

double EulerStepper::next_multiple(double step) const {
  const double count = std::floor(state_.time() / step) + 1;
  return step * (numerics::has_reached(state_.time(), count * step) ? count + 1 : count);
}

// Euler's rule overshoots unless the step times a state's rate of relaxation is at most 1.
void EulerStepper::review_step() {
  const Model& model = state_.model;
  const double step = *state_.options.step;
  const std::size_t states = model.environment.size();
  int& halvings = state_.counters.halvings = 0;
  state_.counters.steps_to_review = steps_between_reviews;
  for (int tried = -1; tried < halvings;) {
    const double length = state_.globals[state_.plan.step_slot] = std::ldexp(step, -halvings);
    tried = halvings;
    step_error_.run();
    for (std::size_t i = 0; i < states; ++i) {
      const int needed = halvings_for(-step_error_.scalars[i] * step);
      if (needed > most_halvings) {
        throw Error(Fault::numerics, model.environment[i].rate.where,
                    fmt::format("'{}' changes too fast for steps of {:g} {}",
                                model.environment[i].name, step, circumstances(state_, {})),
                    fmt::format("it relaxes within {:.2g}; shorten {}", -1 / step_error_.scalars[i],
                                option_name("step")),
                    "step-too-long");
      }
      halvings = std::max(halvings, needed);
    }
    for (std::size_t i = 0; i < step_error_.scalars.size() && halvings == tried; ++i) {
      const double step_error = step_error_.scalars[i] * (i < states ? length : 1);
      if (!step_is_stated_) {
        halvings = std::min(most_halvings, halvings + halvings_for(step_error / chosen_step_error));
      } else if (step_error > doubtful_step_error) {
        const bool is_state = i < states;
        state_.warn(
            is_state ? model.environment[i].rate.where : model.populations[i - states].where,
            fmt::format("'{}' changes by {:.0f}% in one step at time {:g}",
                        is_state ? model.environment[i].name : model.populations[i - states].name,
                        100 * step_error, state_.time()),
            "the results may be far off; shorten " + option_name("step"));
      }
    }
  }
}

bool EulerStepper::changes_fast(double length) const {
  for (std::size_t i = 0; i < step_.scalars.size(); ++i) {
    if (std::abs(length * step_.scalars[i]) >
        fast_change * std::abs(state_.globals[first_variable_slot + i])) {
      return true;
    }
  }
  return false;
}

// Whether the step would take a state below 0, where its own equation never goes.
bool EulerStepper::is_overdrawn(std::size_t state, double length) {
  double& value = state_.globals[first_variable_slot + state];
  if (!(value > 0 && value + length * step_.scalars[state] < 0)) {
    return false;
  }
  const double now = std::exchange(value, 0);
  const bool crosses = state_.value(state_.model.environment[state].rate.value) < 0;
  value = now;
  return !crosses;
}

// Returns the end of the step for which the kernel's results stand.
double EulerStepper::compute_rates(double limit) {
  Counters& counters = state_.counters;
  bool is_reviewed = counters.steps_to_review-- == 0;
  if (is_reviewed) {
    review_step();
  }
  while (true) {
    const double multiple = next_multiple(std::ldexp(*state_.options.step, -counters.halvings));
    const double end = numerics::has_reached(multiple, limit) ? limit : multiple;
    const double length = state_.globals[state_.plan.step_slot] = end - state_.time();
    step_.run();
    const int before = counters.halvings;
    if (changes_fast(length) && !std::exchange(is_reviewed, true)) {
      review_step();
    }
    bool is_too_long = false;
    for (std::size_t i = 0; i < next_environment_.size() && counters.halvings <= before; ++i) {
      const bool is_spent = is_overdrawn(i, length);
      is_too_long |= is_spent;
      next_environment_[i] =
          is_spent ? 0 : state_.globals[first_variable_slot + i] + length * step_.scalars[i];
    }
    if (is_too_long && before < most_halvings) {
      counters.halvings = before + 1;
    }
    if (counters.halvings <= before) {
      return end;
    }
  }
}

void EulerStepper::check_row(int table, std::size_t row) {
  const Population& population = state_.model.populations[table];
  const Columns& members = state_.table(table);
  const auto check = [&](const Formula& formula, ValidRange range, std::string_view what) {
    const double value = state_.values_for(formula.value, members, {row})[0];
    require(range, value, formula, what, state_, {table, row});
    return value;
  };
  for (const auto [column, next] : state_.plan.layouts[table].states) {
    const Variable& state = population.variables[column - first_variable_column];
    check(state.rate, ValidRange::finite, fmt::format("the rate {}'", state.name));
    require(ValidRange::finite, members[next][row], state.rate, fmt::format("'{}'", state.name),
            state_, {table, row});
  }
  check(population.mortality, ValidRange::not_negative, "the mortality");
  const bool may_survive = check(population.survival, ValidRange::fraction, "the survival") > 0;
  double leaving = 0;
  for (const Flow& flow : population.flows) {
    if (!flow.moves_parent || !is_discrete_) {
      check(flow, ValidRange::not_negative,
            flow.moves_parent ? "the transition rate" : "the fecundity");
    } else if (may_survive) {
      leaving += check(flow, ValidRange::fraction, "the transition's probability");
      require(ValidRange::fraction, leaving, flow, "the sum of the transitions' probabilities",
              state_, {table, row});
    }
  }
}

// Births, deaths and moves all read the states at the start of the step.
void EulerStepper::run_clocks(int table) {
  const Layout& layout = state_.plan.layouts[table];
  Columns& members = state_.table(table);
  step_.find_flagged(table, flagged_);
  for (const std::size_t row : flagged_) {
    if (members[layout.flag][row] == has_invalid_rate) {
      check_row(table, row);
    }
  }
  for (const auto [clock, next] : layout.clocks) {
    members.swap_columns(clock, next);
  }
  const auto those = [&](const auto& test) {
    Rows rows;
    std::ranges::copy_if(flagged_, std::back_inserter(rows), test);
    return rows;
  };
  const auto has_died = [&](std::size_t row) { return members[layout.survival_clock][row] < 1; };
  const bool dead_breed = is_discrete_ || !layout.is_buffered;
  for (const Source& source : layout.fecundities) {
    births_.reproduce(source, those([&](std::size_t row) {
                        return members[source.clock][row] >= 1 && (dead_breed || !has_died(row));
                      }));
  }
  for (const Source& source : layout.transitions) {
    Rows movers =
        those([&](std::size_t row) { return members[source.clock][row] < 1 && !has_died(row); });
    std::ranges::for_each(movers,
                          [&](std::size_t row) { members[layout.survival_clock][row] = 0; });
    births_.move(source, std::move(movers));
  }
  leaving_[table] = those(has_died);
}

void EulerStepper::renew_states(int table) {
  const Layout& layout = state_.plan.layouts[table];
  Columns& members = state_.table(table);
  std::vector<double> inputs;
  for (const auto& [column, distribution, first] : layout.draws) {
    const Domain domain = layout.domains.at(column);
    const bool is_drawn = distribution->kind != Distribution::Kind::point;
    inputs.resize(inputs_of(*distribution).size());
    for (std::size_t row = 0; row < members.rows(); ++row) {
      if (members[layout.survival_clock][row] < 1) {
        continue;
      }
      for (std::size_t i = 0; i < inputs.size(); ++i) {
        inputs[i] = members[first + i][row];
      }
      members[first][row] = domain.nearest(
          state_.draw(*distribution, inputs, is_drawn ? state_.uniform() : 0.5, {table, row}));
    }
  }
}

void EulerStepper::renew_environment() {
  std::span<const double> inputs = step_.scalars;
  for (std::size_t i = 0; i < next_environment_.size(); ++i) {
    const Variable& state = state_.model.environment[i];
    if (!is_discrete_) {
      if (!std::isfinite(next_environment_[i])) {
        require(ValidRange::finite, inputs[i], state.rate, fmt::format("the rate {}'", state.name),
                state_, {});
        require(ValidRange::finite, next_environment_[i], state.rate,
                fmt::format("'{}'", state.name), state_, {});
      }
      continue;
    }
    const std::size_t count = inputs_of(state.next).size();
    const double uniform = numerics::uniform_draw(state_.seed, state_.stream(i),
                                                  static_cast<std::uint64_t>(state_.time()));
    next_environment_[i] = count == 0 ? state_.globals[first_variable_slot + i]
                                      : state_.draw(state.next, inputs.first(count), uniform, {});
    inputs = inputs.subspan(count);
  }
}

void EulerStepper::advance(double limit) {
  const double end = is_discrete_ ? state_.time() + 1 : compute_rates(limit);
  if (is_discrete_) {
    step_.run();
  }
  births_.delay = end - state_.time();
  for (int table = 0; table < state_.plan.tables(); ++table) {
    run_clocks(table);
    renew_states(table);
  }
  renew_environment();
  std::ranges::copy(next_environment_, state_.globals.begin() + first_variable_slot);
  for (int table = 0; table < state_.plan.tables(); ++table) {
    for (const auto [state, next] : state_.plan.layouts[table].states) {
      state_.table(table).swap_columns(state, next);
    }
    for (const Draw& draw : state_.plan.layouts[table].draws) {
      state_.table(table).swap_columns(draw.column, draw.first);
    }
    state_.remove(table, leaving_[table]);
  }
  births_.join();
  state_.set_time(end);
}

}  // namespace pspm::ibm

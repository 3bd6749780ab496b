#include "runtime/engines/ipm/stochastic.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/environment.hpp"
#include "runtime/engines/ipm/steps.hpp"

namespace pspm::ipm {
namespace {

// Means over long batches are nearly independent, though single steps are not.
constexpr long batches = 30;

// Both are tuned. The first tenth of the steps is left out, while the structure forgets its start.
constexpr double usual_steps = 10000;
constexpr long steps_per_transient = 10;

// The quantile for a two-sided interval of 95%.
constexpr double upper_quantile = 0.975;

long steps_for(const Model& model, const Options& options) {
  double steps = usual_steps;
  for (const Input& input : model.inputs) {
    if (input.mode != Input::Mode::random && !input.repeats) {
      steps = std::clamp(std::floor(input.times.back()) + 1, 1.0, steps);
    }
  }
  return whole_steps(option_name("until"), options.until.value_or(steps), 1);
}

StochasticGrowth estimate(const Values& sums, const Values& counts) {
  StochasticGrowth result{total(sums) / total(counts)};
  if (counts.back() > 0 && counts.front() > 0 && total(counts) >= batches) {
    double squares = 0;
    for (long batch = 0; batch < batches; ++batch) {
      squares += counts[batch] * std::pow(sums[batch] / counts[batch] - result.rate, 2);
    }
    const double error = std::sqrt(squares / (batches - 1) / total(counts));
    const double reach = error * quantile(boost::math::students_t(batches - 1), upper_quantile);
    result.low = result.rate - reach;
    result.high = result.rate + reach;
  }
  return result;
}

}  // namespace

bool has_changing_environment(const HeldProjection& cycle) {
  const std::vector<bool> driven = driven_slots(cycle.model, false);
  return contains(expressions_of(cycle.plan),
                  [&](Expr node) { return node->op == Op::global && driven[node->index]; });
}

StochasticGrowth stochastic_growth(const HeldProjection& cycle, Values start,
                                   const Options& options, const Observer& observer) {
  const Model& model = cycle.model;
  const long steps = steps_for(model, options);
  const long transient = steps / steps_per_transient;
  const auto projection = cycle.project(cycle.plan, tuned(cycle.scheme, cycle.mesh, steps));
  Environment environment(model, cycle.mesh, cycle.parameters, options.seed);
  const std::vector<bool> driven = driven_slots(model, true);
  const auto held = std::span(cycle.globals).subspan(first_variable_slot, model.environment.size());
  Values state(held.begin(), held.end());
  Values next_state(state.size());
  Values densities = start.empty() ? cycle.first_arrivals() : std::move(start);
  Values next(densities.size());
  Values sums(batches);
  Values counts(batches);
  for (long step = 0; step < steps; ++step) {
    const auto time = static_cast<double>(step);
    projection->update(environment.globals(time, state));
    scale(densities, 1 / total(densities));
    projection->apply(densities, next);
    densities.swap(next);
    const double growth = total(densities);
    if (!(growth > 0)) {
      return {-HUGE_VAL};
    }
    if (step >= transient) {
      const long batch = (step - transient) * batches / (steps - transient);
      sums[batch] += std::log(growth);
      ++counts[batch];
    }
    environment.step(time, state, {}, next_state);
    for (std::size_t i = 0; i < state.size(); ++i) {
      state[i] = driven[first_variable_slot + i] ? next_state[i] : state[i];
    }
    observer.progress(time / static_cast<double>(steps));
  }
  check_tallies(projection->take_tallies(), cycle.scheme, observer);
  return estimate(sums, counts);
}

}  // namespace pspm::ipm

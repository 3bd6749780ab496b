// What a simulation does when its steps fail or get nowhere.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

constexpr long attempts_per_check = 20'000;
constexpr double most_steps = 1e9;

// One Euler step, to look at where the solution is heading.
void extrapolate(const numerics::Step& step, double length, Vector& y) {
  y.resize(step.before.size());
  numerics::combine(y.data(), std::array{1.0, length},
                    std::array{step.before.data(), step.slope_before.data()}.data(), y.size());
}

}  // namespace

// No step can cross a switch at which a rate has a pole, or beyond which its frozen form is NaN,
// as in sqrt(max(0, x)). Once it is closer than matters, an Euler step goes over it.
bool Simulation::leap_over_switch() {
  const numerics::Step& step = integrator_.step;
  const double reach = 30 * integrator_.next_length();
  const RunOptions& options = state_.options;
  const double negligible = std::max(1e-3 * options.rtol.value_or(0), 1e-13) *
                                std::max(step.time, first_step * time_scale_) +
                            options.rtol.value_or(0) * 100 * options.cohort_interval.value_or(0);
  if (reach > negligible) {
    return false;
  }
  const double time = std::min(step.time + reach, schedule_.next());
  extrapolate(step, time - step.time, scratch_);
  if (!equations_.are_close(step.before, scratch_)) {
    return false;
  }
  equations_.bind_state(time, scratch_);
  monitor_.evaluate_guards();
  if (monitor_.sign_changes.empty()) {
    return false;
  }
  equations_.unpack(time, scratch_);
  retake_until_ = HUGE_VAL;
  ++statistics_.switches;
  integrator_.set_next_length(100 * integrator_.next_length());
  go_on(time);
  return true;
}

// A pole in the mortality can also hold a cohort just short of its death. If that is within the
// tolerance, it dies.
bool Simulation::remove_nearly_dead() {
  numerics::Step& step = integrator_.step;
  const double rtol = state_.options.rtol.value_or(0);
  const Row who = integrator_.next_length() < rtol * step.time ? equations_.blame(step).who : Row{};
  if (who.table == no_table || state_.plan.model.populations[who.table].deaths.empty()) {
    return false;
  }
  std::vector<std::size_t> components;
  equations_.components_of(who, components);
  const auto dies_if_scaled = [&](std::size_t component, double factor) {
    scratch_ = step.before;
    scratch_[component] *= factor;
    equations_.bind_state(step.time, scratch_);
    return std::ranges::any_of(
        state_.plan.model.populations[who.table].deaths,
        [&](const Formula& death) { return state_.values(who.table, death.value)[who.row] == 1; });
  };
  if (std::ranges::none_of(components, [&](std::size_t component) {
        return dies_if_scaled(component, 1 + rtol) || dies_if_scaled(component, 1 - rtol);
      })) {
    return false;
  }
  equations_.unpack(step.time, step.before);
  boundary_.close_all();
  state_.tables[who.table][density_column][who.row] = 0;
  boundary_.has_closed_empty = true;
  ++statistics_.switches;
  go_on(step.time);
  return true;
}

void Simulation::after_failure() {
  numerics::Step& step = integrator_.step;
  if (!numerics::all_finite(step.slope_before.data(), step.slope_before.size())) {
    give_up("a rate is not finite");
  }
  if (!leap_over_switch() && !remove_nearly_dead() &&
      integrator_.next_length() < std::max(4e-16 * step.time, 1e-30 * until_)) {
    give_up("no step is short enough");
  }
}

void Simulation::check_progress() {
  const double time = integrator_.step.time;
  if (++attempts_ % 16 == 0) {
    observer_.progress((time - first_time_) / (until_ - first_time_));
  }
  if (attempts_ < attempts_per_check) {
    return;
  }
  const long switches = statistics_.switches - std::exchange(switches_then_, statistics_.switches);
  const double gained = time - std::exchange(time_then_, time);
  attempts_ = 0;
  // Many cohorts may rightly cross a switch close together.
  if (gained * most_steps > attempts_per_check * until_ ||
      (gained > 1e-9 * time && static_cast<long>(statistics_.most_cohorts) > switches / 4 &&
       switches > 20)) {
    return;
  }
  if (switches < attempts_per_check / 10) {
    give_up(fmt::format("the run would take more than {:g} steps", most_steps));
  }
  throw Error(Fault::numerics, last_switch_.file ? last_switch_ : events_.last_block(),
              fmt::format("this condition switches on and off without end near time {:.9g}", time),
              "each switch drives the state straight back across it; smooth the step with "
              "'logistic', or let the event move the state clear of the threshold",
              "endless-switching");
}

void Simulation::give_up(std::string_view trouble) {
  numerics::Step& step = integrator_.step;
  const CohortEquations::Blame blame = equations_.blame(step);
  const bool is_huge = std::abs(blame.value) > 1e150;
  equations_.bind_state(step.time, step.before);
  const std::string when = circumstances(state_, blame.who);
  if (!is_huge) {
    check_rates(state_);
    // A NaN may lie just ahead.
    for (const double steps : {1.0, 30.0, 1000.0}) {
      extrapolate(step, steps * step.length, scratch_);
      if (std::ranges::all_of(scratch_, [](double each) { return std::abs(each) < 1e150; })) {
        equations_.bind_state(step.time + steps * step.length, scratch_);
        check_rates(state_, ValidRange::any);
      }
    }
  }
  throw Error(
      Fault::numerics, blame.where,
      fmt::format("{} {} {}: {}", blame.name,
                  is_huge ? "grows without bound" : "changes too fast to follow", when, trouble),
      "the solution may blow up here; check the signs and sizes of the terms in this rate",
      "blow-up");
}

}  // namespace pspm::ebt

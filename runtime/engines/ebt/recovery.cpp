// What a simulation does when its steps fail or get nowhere.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

// The Euler step over a singularity is as long as so many of the failing steps, and the step after
// it starts longer again. Both are tuned: smaller ones creep up on the switch for longer.
constexpr double reach_in_steps = 30;
constexpr double growth_after_singularity = 100;

// It spans at most these multiples of rtol times the time and times the cohort interval, so that
// its error stays below that of the other steps. The time's share stays clear of rounding.
constexpr double reach_of_time = 1e-3;
constexpr double reach_of_interval = 100;
constexpr double least_reach = 1e-13;

// No step is shorter than two roundings of the time, or near time 0, than this share of the run.
constexpr double shortest_of_time = 4e-16;
constexpr double shortest_of_run = 1e-30;

// Progress is reported only now and then, since a step may cost less than a report.
constexpr long attempts_per_report = 16;

// Slow progress is put down to a burst of crossings if the time gains this share, and there are
// more than a few switches, but only a few for each cohort. It is put down to endless switching if
// one in so many attempts meets a switch. All are tuned: they trade a false alarm against a long
// wait.
constexpr double least_gain = 1e-9;
constexpr long fewest_in_burst = 20;
constexpr long switches_per_cohort = 4;
constexpr long attempts_per_switch = 10;

// The square of a larger value is close to overflow.
constexpr double huge = 1e150;

// The cause of a failure is sought at these multiples of the last step.
constexpr std::array steps_ahead{1.0, 30.0, 1000.0};

// Progress is judged over so many attempts, which outlast a burst of short steps.
constexpr long attempts_per_check = 20'000;
// A run that would need more steps is given up, since it would take hours at the least.
constexpr double most_steps = 1e9;

// Takes one Euler step, to see where the solution is heading.
void extrapolate(const numerics::Step& step, double length, Vector& y) {
  y.resize(step.before.size());
  numerics::combine(y.data(), std::array{1.0, length},
                    std::array{step.before.data(), step.slope_before.data()}.data(), y.size());
}

}  // namespace

// No step can cross a switch at which a rate has a pole, or beyond which its frozen form is NaN,
// as in sqrt(max(0, x)). Once it is closer than matters, an Euler step goes over it.
bool Simulation::step_over_singularity() {
  const numerics::Step& step = integrator_.step;
  const double reach = reach_in_steps * integrator_.next_length();
  const RunOptions& options = state_.options;
  const double negligible =
      std::max(reach_of_time * options.rtol.value_or(0), least_reach) *
          std::max(step.time, first_step * time_scale_) +
      options.rtol.value_or(0) * reach_of_interval * options.cohort_interval.value_or(0);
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
  integrator_.set_next_length(growth_after_singularity * integrator_.next_length());
  finish_step(time);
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
  finish_step(step.time);
  return true;
}

void Simulation::after_failure() {
  numerics::Step& step = integrator_.step;
  if (!numerics::all_finite(step.slope_before.data(), step.slope_before.size())) {
    give_up("a rate is not finite");
  }
  if (!step_over_singularity() && !remove_nearly_dead() &&
      integrator_.next_length() <
          std::max(shortest_of_time * step.time, shortest_of_run * until_)) {
    give_up("no step is short enough");
  }
}

void Simulation::check_progress() {
  const double time = integrator_.step.time;
  if (++attempts_ % attempts_per_report == 0) {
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
      (gained > least_gain * time &&
       static_cast<long>(statistics_.most_cohorts) > switches / switches_per_cohort &&
       switches > fewest_in_burst)) {
    return;
  }
  if (switches < attempts_per_check / attempts_per_switch) {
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
  const bool is_huge = std::abs(blame.value) > huge;
  equations_.bind_state(step.time, step.before);
  const std::string when = circumstances(state_, blame.who);
  if (!is_huge) {
    check_rates(state_);
    // A NaN may lie just ahead.
    for (const double steps : steps_ahead) {
      extrapolate(step, steps * step.length, scratch_);
      if (std::ranges::all_of(scratch_, [](double each) { return std::abs(each) < huge; })) {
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

#include "runtime/ebt/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

constexpr double first_step = 1e-6;  // of the run
constexpr double tiny_step = 1e-10;
constexpr long attempts_per_check = 20'000;
constexpr double most_steps = 1e9;

// One Euler step, to look at where the solution is heading.
void extrapolate(const numerics::Step& step, double length, Vector& y) {
  y.resize(step.before.size());
  numerics::combine(y.data(), std::array{1.0, length},
                    std::array{step.before.data(), step.slope_before.data()}.data(), y.size());
}

}  // namespace

Simulation::Simulation(const Plan& plan, std::span<const double> parameters, const Options& options,
                       const Course& course, const Observer& observer)
    : observer_(observer),
      community_(plan, parameters, options, observer),
      calendar_(community_, options.cohort_interval, options.start.has_value()),
      nursery_(community_),
      equations_(community_, nursery_),
      watch_(community_),
      instant_(community_, nursery_, watch_),
      integrator_(equations_, first_step * options.until.value_or(0)),
      locator_(community_, equations_, integrator_, watch_),
      amender_(community_, equations_, integrator_, watch_),
      recorder_(community_, course.time_of_row, course.results, course.structure, course.time_name,
                plan.inlets.empty() ? Backend::interpreter : plan.rates.backend),
      until_(options.until.value_or(0)) {
  summary_.options = options;
  if (plan.inlets.empty()) {
    integrator_.favour_implicit_steps();
  } else {
    integrator_.allow_brief_steps();
  }
  instant_.stops_at_extinction = course.stops_at_extinction;
  instant_.actions.offspring_slot = course.offspring_slot;
}

Summary Simulation::run() {
  instant_.begin();
  instant_.settle(calendar_.take());
  write_rows_at(0);
  restart(true);
  while (integrator_.step.time < until_ && !instant_.is_over) {
    take_step();
  }
  summary_.end = community_.state();
  return std::move(summary_);
}

void Simulation::take_step() {
  check_progress();
  const double now = integrator_.step.time;
  equations_.forgive_zeros = integrator_.next_length() < tiny_step * until_;
  if (!integrator_.attempt(std::min(calendar_.next(), retake_until_))) {
    after_failure();
    return;
  }
  if (equations_.has_jumped_zero(integrator_.step)) {
    integrator_.set_next_length(integrator_.step.length / 4);
    after_failure();
    return;
  }
  if (std::exchange(is_season_new_, false)) {
    first_of_season_ = integrator_.next_length();
  }
  if (retake_until_ == HUGE_VAL && amend_step()) {
    return;
  }
  const Crossing crossing = locator_.find(integrator_.end() == retake_until_);
  const double time = integrator_.time_at(crossing.fraction);
  if (crossing.retake && time > now) {
    retake_until_ = time;
    ++summary_.rejected_steps;
    return;
  }
  ++summary_.steps;
  summary_.implicit_steps += integrator_.is_implicit() ? 1 : 0;
  retake_until_ = time >= retake_until_ || crossing.fraction < 1 ? HUGE_VAL : retake_until_;
  const bool is_quiet = crossing.fraction == 1 && watch_.stale.empty() && watch_.flagged.empty() &&
                        !numerics::has_reached(time, calendar_.next());
  // A row that falls on an event, as nearly as can be told, shows the state after it.
  write_rows_before(time - (is_quiet ? 0 : 4 * locator_.resolution() * integrator_.step.length));
  if (is_quiet) {
    integrator_.advance();
  } else {
    settle(crossing);
  }
}

bool Simulation::amend_step() {
  if (!amender_.prepare()) {
    return false;
  }
  ++summary_.steps;
  summary_.switches += static_cast<long>(amender_.crossings());
  const double time = integrator_.end();
  write_rows_before(time * (1 - 1e-14), true);
  amender_.commit();
  go_on(time, amender_.is_calm());
  return true;
}

void Simulation::write_rows_before(double time, bool amends) {
  const numerics::Step& step = integrator_.step;
  while (recorder_.next() < time) {
    const double fraction = std::max(0.0, (recorder_.next() - step.time) / step.length);
    if (amends) {
      amender_.show(fraction, [this] { recorder_.write(); });
    } else {
      integrator_.interpolate(fraction, scratch_);
      equations_.show(recorder_.next(), scratch_);
      recorder_.write();
    }
  }
}

void Simulation::write_rows_at(double time) {
  if (instant_.is_over) {
    recorder_.write(numerics::has_reached(time, recorder_.next()) ? recorder_.next() : time);
    return;
  }
  while (numerics::has_reached(time, recorder_.next())) {
    recorder_.write();
  }
}

void Simulation::settle(const Crossing& crossing) {
  const double time = integrator_.time_at(crossing.fraction);
  equations_.unpack(time, locator_.state(crossing));
  watch_.update();
  if (crossing.located != nullptr) {
    if (integrator_.is_implicit()) {
      // Switches come in bursts, and a long implicit step costs more than a short one.
      const double share = std::clamp(4 * crossing.fraction, 0.5, 1.0);
      integrator_.set_next_length(
          std::min(integrator_.next_length(), share * integrator_.step.length));
    }
    ++summary_.switches;
    last_switch_ = crossing.located->where;
  }
  if (crossing.located != nullptr && !crossing.located->is_landmark) {
    // Those born after a switch must not share a cohort, and so a mode, with those born before.
    if (crossing.who.table != no_table) {
      nursery_.close_if_filled(crossing.who.table, crossing.who.row);
    } else if (!nursery_.slots.empty()) {
      nursery_.close_all();
    }
  }
  go_on(time);
}

void Simulation::go_on(double time, bool is_calm) {
  static const Appointments nothing;
  const bool is_appointed = numerics::has_reached(time, calendar_.next());
  const Appointments& due = is_appointed ? calendar_.take() : nothing;
  const bool has_changed = instant_.settle(due, is_calm);
  if (due.ends_season) {
    integrator_.set_next_length(std::min(integrator_.next_length(), 2 * first_of_season_));
    is_season_new_ = true;
  }
  write_rows_at(time);
  restart(has_changed || is_appointed);
}

void Simulation::restart(bool has_changed) {
  std::size_t cohorts = 0;
  for (int table = 0; table < community_.plan.newborn_table(); ++table) {
    community_.fold_hazard(table);
    cohorts += community_.tables[table].rows();
  }
  summary_.most_cohorts = std::max(summary_.most_cohorts, cohorts);
  const double time = community_.time();
  if (instant_.is_over || (time >= until_ && time > 0)) {
    integrator_.step.time = time;
    return;
  }
  equations_.pack(integrator_.step.before);
  integrator_.restart(time);
  integrator_.step.follows_last = !has_changed;
}

// No step can cross a switch at which a rate has a pole, or beyond which its frozen form is NaN,
// as in sqrt(max(0, x)). Once it is closer than matters, an Euler step goes over it.
bool Simulation::leap_over_switch() {
  const numerics::Step& step = integrator_.step;
  const double reach = 30 * integrator_.next_length();
  const Options& options = community_.options;
  const double negligible =
      std::max(1e-3 * options.rtol.value_or(0), 1e-13) * std::max(step.time, first_step * until_) +
      options.rtol.value_or(0) * 100 * options.cohort_interval.value_or(0);
  if (reach > negligible) {
    return false;
  }
  const double time = std::min(step.time + reach, calendar_.next());
  extrapolate(step, time - step.time, scratch_);
  if (!equations_.are_close(step.before, scratch_)) {
    return false;
  }
  equations_.show(time, scratch_);
  watch_.look();
  if (watch_.stale.empty()) {
    return false;
  }
  equations_.unpack(time, scratch_);
  retake_until_ = HUGE_VAL;
  ++summary_.switches;
  integrator_.set_next_length(100 * integrator_.next_length());
  go_on(time);
  return true;
}

// A pole in the mortality can also hold a cohort just short of its death. If that is within the
// tolerance, it dies.
bool Simulation::remove_nearly_dead() {
  numerics::Step& step = integrator_.step;
  const double rtol = community_.options.rtol.value_or(0);
  const Row who = integrator_.next_length() < rtol * step.time ? equations_.blame(step).who : Row{};
  if (who.table == no_table || community_.plan.model.populations[who.table].deaths.empty()) {
    return false;
  }
  std::vector<std::size_t> components;
  equations_.components_of(who, components);
  const auto dies_if_scaled = [&](std::size_t component, double factor) {
    scratch_ = step.before;
    scratch_[component] *= factor;
    equations_.show(step.time, scratch_);
    return std::ranges::any_of(community_.plan.model.populations[who.table].deaths,
                               [&](const Formula& death) {
                                 return community_.values(who.table, death.value)[who.row] == 1;
                               });
  };
  if (std::ranges::none_of(components, [&](std::size_t component) {
        return dies_if_scaled(component, 1 + rtol) || dies_if_scaled(component, 1 - rtol);
      })) {
    return false;
  }
  equations_.unpack(step.time, step.before);
  nursery_.close_all();
  community_.tables[who.table][density_column][who.row] = 0;
  nursery_.has_closed_empty = true;
  ++summary_.switches;
  go_on(step.time);
  return true;
}

void Simulation::after_failure() {
  ++summary_.rejected_steps;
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
    observer_.progress(time / until_);
  }
  if (attempts_ < attempts_per_check) {
    return;
  }
  const long switches = summary_.switches - std::exchange(switches_then_, summary_.switches);
  const double gained = time - std::exchange(time_then_, time);
  attempts_ = 0;
  // Many cohorts may rightly cross a switch close together.
  if (gained * most_steps > attempts_per_check * until_ ||
      (gained > 1e-9 * time && static_cast<long>(summary_.most_cohorts) > switches / 4 &&
       switches > 20)) {
    return;
  }
  if (switches < attempts_per_check / 10) {
    give_up(fmt::format("the run would take more than {:g} steps", most_steps));
  }
  throw Error(Fault::numerics, last_switch_.file ? last_switch_ : instant_.last_block,
              fmt::format("this condition switches on and off without end near time {:.9g}", time),
              "each switch drives the state straight back across it; smooth the step with "
              "'logistic', or let the event move the state clear of the threshold",
              "endless-switching");
}

void Simulation::give_up(std::string_view trouble) {
  numerics::Step& step = integrator_.step;
  const Equations::Blame blame = equations_.blame(step);
  const bool is_huge = std::abs(blame.value) > 1e150;
  equations_.show(step.time, step.before);
  const std::string when = circumstances(community_, blame.who);
  if (!is_huge) {
    check_rates(community_);
    // A NaN may lie just ahead.
    for (const double steps : {1.0, 30.0, 1000.0}) {
      extrapolate(step, steps * step.length, scratch_);
      if (std::ranges::all_of(scratch_, [](double each) { return std::abs(each) < 1e150; })) {
        equations_.show(step.time + steps * step.length, scratch_);
        check_rates(community_, Range::any);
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

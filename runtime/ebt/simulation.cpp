#include "runtime/ebt/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/saved/identity.hpp"

namespace pspm::ebt {

Simulation::Simulation(const Plan& plan, std::span<const double> parameters, const Options& options,
                       const Course& course, const Observer& observer)
    : observer_(observer),
      community_(plan, parameters, options, observer),
      calendar_(community_, options.cohort_interval, options.start.has_value()),
      nursery_(community_),
      equations_(community_, nursery_),
      watch_(community_),
      instant_(community_, nursery_, watch_),
      integrator_(equations_, 0),
      locator_(community_, equations_, integrator_, watch_),
      amender_(community_, equations_, integrator_, watch_),
      recorder_(community_, course.time_of_row, course.results, course.structure, course.time_name,
                plan.inlets.empty() && options.trajectory == nullptr ? Backend::interpreter
                                                                     : plan.rates.backend),
      until_(options.until.value_or(0)),
      // The run's length would do, but then a short run would not be the start of a longer one.
      time_scale_(std::min({until_, options.cohort_interval.value_or(until_),
                            calendar_.season() > 0 ? calendar_.season() : until_})) {
  summary_.options = options;
  integrator_.set_next_length(first_step * time_scale_);
  if (plan.inlets.empty()) {
    integrator_.favour_implicit_steps();
  } else {
    integrator_.allow_brief_steps();
  }
  instant_.stops_at_extinction = course.stops_at_extinction;
  instant_.actions.offspring_slot = course.offspring_slot;
}

Summary Simulation::run() {
  begin();
  write_rows_at(first_time_);
  trace_point();
  restart(true);
  while (!numerics::has_reached(integrator_.step.time, until_) && !instant_.is_over) {
    take_step();
  }
  Memory memory;
  if (community_.options.keeps_memory) {
    exchange(memory);
  }
  summary_.end = community_.state();
  summary_.end.memory_fits = memory.saved.empty() ? "" : memory_fingerprint();
  summary_.end.memory = std::move(memory.saved);
  return std::move(summary_);
}

void Simulation::begin() {
  const Options& options = community_.options;
  if (!options.resumes) {
    instant_.begin();
    instant_.settle(calendar_.take());
    return;
  }
  time_then_ = first_time_ = options.start->globals[time_slot];
  community_.season_start = options.start->season_start;
  calendar_.skip_to(first_time_);
  if (options.start->memory_fits == memory_fingerprint()) {
    Memory memory(options.start->memory);
    exchange(memory);
    return;
  }
  instant_.begin();
  instant_.settle({});
  integrator_.set_next_length(std::max(integrator_.next_length(), tiny_step * first_time_));
}

void Simulation::exchange(Memory& memory) {
  memory(community_.globals, community_.tables, community_.draws, nursery_, equations_, instant_,
         integrator_, locator_, first_of_season_, is_season_new_);
}

std::string Simulation::memory_fingerprint() const {
  constexpr double memory_layout = 1;  // goes up with any change to an `exchange`
  const Plan& plan = community_.plan;
  const Options& options = community_.options;
  std::vector<Expr> formulas = expressions_of(plan.model);
  std::ranges::copy(roots_of(plan.rates), std::back_inserter(formulas));
  std::ranges::copy(roots_of(plan.watch), std::back_inserter(formulas));
  std::vector<double> numbers{memory_layout, 1.0 * plan.globals, options.rtol.value_or(0),
                              options.cohort_interval.value_or(0), 1.0 * options.classes};
  std::ranges::copy(community_.parameters, std::back_inserter(numbers));
  std::ranges::transform(plan.layouts, std::back_inserter(numbers), &Layout::width);
  return fingerprint(formulas, numbers);
}

void Simulation::trace_point() {
  numerics::Trajectory* trajectory = community_.options.trajectory;
  if (trajectory != nullptr && numerics::has_reached(community_.time(), trajectory->from)) {
    trajectory->add_point(community_.time(), recorder_.outputs());
  }
}

void Simulation::take_step() {
  check_progress();
  const double now = integrator_.step.time;
  equations_.forgive_zeros = integrator_.next_length() < tiny_step * std::max(time_scale_, now);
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
  const double end = time - (is_quiet ? 0 : 4 * locator_.resolution() * integrator_.step.length);
  write_rows_before(end);
  if (numerics::Trajectory* trajectory = community_.options.trajectory;
      trajectory != nullptr && end > std::max(now, trajectory->from)) {
    trajectory->add_stretch(std::max(now, trajectory->from), end, [this](double when) {
      show(when);
      return recorder_.outputs();
    });
  }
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
  trace_point();
  go_on(time, amender_.is_calm());
  return true;
}

double Simulation::fraction_at(double time) const {
  return std::clamp((time - integrator_.step.time) / integrator_.step.length, 0.0, 1.0);
}

void Simulation::show(double time) {
  integrator_.interpolate(fraction_at(time), scratch_);
  equations_.show(time, scratch_);
}

void Simulation::write_rows_before(double time, bool amends) {
  while (recorder_.next() < time && !numerics::has_reached(recorder_.next(), calendar_.next())) {
    if (amends) {
      amender_.show(fraction_at(recorder_.next()), [this] { recorder_.write(); });
    } else {
      show(recorder_.next());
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
    integrator_.set_next_length(std::min(integrator_.next_length(), first_of_season_));
    is_season_new_ = true;
  }
  write_rows_at(time);
  trace_point();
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
  if (instant_.is_over || (numerics::has_reached(time, until_) && time > 0)) {
    integrator_.step.time = time;
    return;
  }
  equations_.pack(integrator_.step.before);
  integrator_.restart(time);
  integrator_.step.follows_last = !has_changed;
}

}  // namespace pspm::ebt

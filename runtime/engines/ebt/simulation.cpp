#include "runtime/engines/ebt/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/model/tolerance.hpp"
#include "runtime/saved/identity.hpp"

namespace pspm::ebt {
namespace {

// A step that has jumped over 0 is taken again, shorter by this factor.
constexpr double shrink_after_jump = 4;

// A located crossing is uncertain by a few times the locator's resolution.
constexpr double blur_in_resolutions = 4;

// After a switch, an implicit step is at most so many times the way to that switch, but keeps this
// share of the last one. Both are tuned: they trade more steps against wasted ones.
constexpr double steps_per_crossing = 4;
constexpr double least_share_after_switch = 0.5;

// A row this share of the time before an event falls on it. Each generation may come a little
// late, and this allows for thousands of them.
constexpr double row_tie = 100 * comparison_tolerance;

}  // namespace

Simulation::Simulation(const Plan& plan, std::span<const double> parameters,
                       const RunOptions& options, const Start& start, const Observer& observer)
    : observer_(observer),
      state_(plan, parameters, options, observer),
      schedule_(state_, options.cohort_interval, start.state.has_value()),
      boundary_(state_),
      equations_(state_, boundary_),
      monitor_(state_),
      blocks_(state_),
      events_(state_, blocks_, boundary_, monitor_),
      integrator_(equations_, 0),
      locator_(state_, equations_, integrator_, monitor_),
      correction_(state_, equations_, integrator_, monitor_),
      until_(options.until.value_or(0)),
      // The run's length would do, but then a short run would not be the start of a longer one.
      time_scale_(std::min({until_, options.cohort_interval.value_or(until_),
                            schedule_.season() > 0 ? schedule_.season() : until_})) {
  std::ranges::for_each(plan.warnings, observer.warn);
  integrator_.set_next_length(first_step * time_scale_);
  if (plan.birth_fluxes.empty()) {
    integrator_.favour_implicit_steps();
  } else {
    integrator_.allow_low_order_steps();
  }
  events_.stops_at_extinction = start.offspring_slot.has_value();
  blocks_.offspring_slot = start.offspring_slot;
  begin(start);
}

void Simulation::begin(const Start& start) {
  if (!start.resumes) {
    events_.begin(start);
    events_.process(schedule_.take());
    return;
  }
  const double time = time_then_ = start.state->globals[time_slot];
  state_.season_start = start.state->season_start;
  schedule_.skip_to(time);
  if (start.state->memory_fits == memory_fingerprint()) {
    Archive archive(start.state->memory);
    serialize(archive);
    return;
  }
  events_.begin(start);
  events_.process({});
  integrator_.set_next_length(std::max(integrator_.next_length(), tiny_step * time));
}

void Simulation::advance(Recorder& recorder) {
  recorder_ = &recorder;
  first_time_ = time();
  schedule_.run_until(until_ = recorder.last());
  // Native code repays its compilation only for many cohorts, or for outputs in every step.
  const bool is_heavy = !state_.plan.birth_fluxes.empty() || recorder.trajectory() != nullptr;
  observable_.emplace(state_, is_heavy ? state_.plan.rates.backend : Backend::interpreter);
  recorder.begin(state_.model, *observable_, observer_);
  write_rows_at(first_time_);
  recorder.trace(first_time_);
  restart(true);
  while (!numerics::has_reached(integrator_.step.time, until_) && !events_.is_over) {
    take_step();
  }
}

State Simulation::state(bool with_memory) {
  Archive archive;
  if (with_memory) {
    serialize(archive);
  }
  State result = state_.state();
  result.memory_fits = with_memory ? memory_fingerprint() : "";
  result.memory = std::move(archive.saved);
  return result;
}

void Simulation::serialize(Archive& archive) {
  archive(state_.globals, state_.tables, state_.draws, boundary_, equations_, events_, integrator_,
          locator_, first_of_season_, is_season_new_);
}

std::string Simulation::memory_fingerprint() const {
  constexpr double memory_layout = 2;  // goes up with any change to a `serialize`
  const Plan& plan = state_.plan;
  const RunOptions& options = state_.options;
  std::vector<Expr> formulas = expressions_of(plan.model);
  std::ranges::copy(roots_of(plan.rates), std::back_inserter(formulas));
  std::ranges::copy(roots_of(plan.monitor), std::back_inserter(formulas));
  std::vector<double> numbers{memory_layout, 1.0 * plan.globals, options.rtol.value_or(0),
                              options.cohort_interval.value_or(0), 1.0 * options.classes};
  std::ranges::copy(state_.parameters, std::back_inserter(numbers));
  std::ranges::transform(plan.layouts, std::back_inserter(numbers), &Layout::width);
  return fingerprint(formulas, numbers);
}

void Simulation::take_step() {
  check_progress();
  const double now = integrator_.step.time;
  equations_.forgive_zeros = integrator_.next_length() < tiny_step * std::max(time_scale_, now);
  if (!integrator_.attempt(std::min(schedule_.next(), retake_until_))) {
    after_failure();
    return;
  }
  if (equations_.has_jumped_zero(integrator_.step)) {
    integrator_.set_next_length(integrator_.step.length / shrink_after_jump);
    after_failure();
    return;
  }
  if (std::exchange(is_season_new_, false)) {
    first_of_season_ = integrator_.next_length();
  }
  if (retake_until_ == HUGE_VAL && correct_step()) {
    return;
  }
  const Crossing crossing = locator_.find(integrator_.end() == retake_until_);
  const double time = integrator_.time_at(crossing.fraction);
  // A step of a few roundings of the time cannot be made shorter.
  if (crossing.retake && time > now && time < integrator_.end()) {
    retake_until_ = time;
    return;
  }
  ++statistics_.steps;
  retake_until_ = time >= retake_until_ || crossing.fraction < 1 ? HUGE_VAL : retake_until_;
  const bool is_quiet = crossing.fraction == 1 && monitor_.sign_changes.empty() &&
                        monitor_.flagged.empty() && !numerics::has_reached(time, schedule_.next());
  // A row that falls on an event, as nearly as can be told, shows the state after it.
  const double blur = std::max(
      blur_in_resolutions * locator_.resolution() * integrator_.step.length, row_tie * time);
  const double end = time - (is_quiet || crossing.follows_tie ? 0 : blur);
  write_rows_before(end);
  if (Trajectory* trajectory = recorder_->trajectory();
      trajectory != nullptr && end > std::max(now, trajectory->from)) {
    trajectory->add_stretch(std::max(now, trajectory->from), end, [this](double when) {
      bind_state(when);
      return observable_->outputs();
    });
  }
  if (is_quiet) {
    integrator_.advance();
  } else {
    stop_at(crossing);
  }
}

bool Simulation::correct_step() {
  if (!correction_.prepare()) {
    return false;
  }
  ++statistics_.steps;
  statistics_.switches += static_cast<long>(correction_.crossings());
  const double time = integrator_.end();
  write_rows_before(time * (1 - row_tie), true);
  correction_.commit();
  recorder_->trace(state_.time());
  finish_step(time, correction_.has_no_events());
  return true;
}

double Simulation::fraction_at(double time) const {
  return std::clamp((time - integrator_.step.time) / integrator_.step.length, 0.0, 1.0);
}

void Simulation::bind_state(double time) {
  integrator_.interpolate(fraction_at(time), scratch_);
  equations_.bind_state(time, scratch_);
}

void Simulation::write_rows_before(double time, bool corrects) {
  while (recorder_->next() < time && !numerics::has_reached(recorder_->next(), schedule_.next())) {
    last_row_ = recorder_->next();
    if (corrects) {
      correction_.bind_state(fraction_at(recorder_->next()), [this] { recorder_->write(); });
    } else {
      bind_state(recorder_->next());
      recorder_->write();
    }
  }
}

void Simulation::write_rows_at(double time) {
  if (events_.is_over) {
    recorder_->write(numerics::has_reached(time, recorder_->next()) ? recorder_->next() : time);
    return;
  }
  while (numerics::has_reached(time, recorder_->next())) {
    recorder_->write();
  }
}

// A life that a strict condition ends has its last row on the threshold, where there may be one.
void Simulation::end_life(double time, double delay, bool has_changed) {
  const bool has_row = last_row_ >= time * (1 - row_tie);
  if (!has_row || has_changed) {
    write_rows_at(has_row ? time : time - delay);
  }
}

void Simulation::stop_at(const Crossing& crossing) {
  const double time = integrator_.time_at(crossing.fraction);
  equations_.unpack(time, locator_.state(crossing));
  monitor_.update();
  if (crossing.located != nullptr) {
    if (integrator_.is_implicit()) {
      // Switches come in bursts, and a long implicit step costs more than a short one.
      const double share =
          std::clamp(steps_per_crossing * crossing.fraction, least_share_after_switch, 1.0);
      integrator_.set_next_length(
          std::min(integrator_.next_length(), share * integrator_.step.length));
    }
    ++statistics_.switches;
    last_switch_ = crossing.located->where;
  }
  if (crossing.located != nullptr && !crossing.located->is_breakpoint) {
    // Those born after a switch must not share a cohort, and so a mode, with those born before.
    if (crossing.who.table != no_table) {
      boundary_.close_if_filled(crossing.who.table, crossing.who.row);
    } else if (!boundary_.open_cohorts.empty()) {
      boundary_.close_all();
    }
  }
  if (crossing.located != nullptr && crossing.located->decides_events) {
    blocks_.set_delay(crossing.delay);
  }
  finish_step(time);
}

void Simulation::finish_step(double time, bool has_no_events) {
  static const DueEvents nothing;
  const bool is_scheduled = numerics::has_reached(time, schedule_.next());
  const DueEvents& due = is_scheduled ? schedule_.take() : nothing;
  const double delay = blocks_.delay();
  const bool has_changed = events_.process(due, has_no_events);
  if (due.ends_season) {
    integrator_.set_next_length(std::min(integrator_.next_length(), first_of_season_));
    is_season_new_ = true;
  }
  events_.is_over ? end_life(time, delay, has_changed) : write_rows_at(time);
  recorder_->trace(state_.time());
  restart(has_changed || is_scheduled);
}

void Simulation::restart(bool has_changed) {
  std::size_t cohorts = 0;
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    state_.fold_hazard(table);
    cohorts += state_.tables[table].rows();
  }
  statistics_.most_cohorts = std::max(statistics_.most_cohorts, cohorts);
  const double time = state_.time();
  if (events_.is_over || numerics::has_reached(time, until_)) {
    integrator_.step.time = time;
    return;
  }
  equations_.pack(integrator_.step.before);
  integrator_.restart(time);
  integrator_.step.follows_last = !has_changed;
}

}  // namespace pspm::ebt

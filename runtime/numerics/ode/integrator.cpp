#include "runtime/numerics/ode/integrator.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/ode/step_control.hpp"

namespace pspm::numerics {

Integrator::Integrator(OdeSystem& system, double first_length)
    : system_(system),
      explicit_(make_explicit_stepper()),
      stepper_(explicit_.get()),
      length_(first_length),
      review_interval_(MethodControl::least_review_interval) {}

void Integrator::restart(double time) {
  for (Vector* each : {&step.slope_before, &step.after, &step.slope_after, &step.error}) {
    each->resize(step.before.size());
  }
  step.time = time;
  step.follows_last = false;
  reviewed_at_ = std::min(reviewed_at_, time);
  system_.rates(time, step.before, step.slope_before);
}

bool Integrator::attempt(double stop) {
  if (++attempts_ > review_interval_) {
    choose_method();
  }
  const bool reaches_stop = step.time + StepControl::stretch_to_stop * length_ >= stop;
  cut_short_ += reaches_stop ? 1 : 0;
  end_ = reaches_stop ? stop : step.time + length_;
  step.length = end_ - step.time;
  was_low_order_ = reaches_stop && attempt_low_order();
  if (was_low_order_) {
    return true;
  }
  error_ = stepper_->attempt(system_, step);
  // The test is written so that NaN fails; Odeint's own controller would let it pass.
  const bool accepted = error_ <= 1;
  const double exponent = -1.0 / stepper_->error_order();
  double ideal = StepControl::safety * std::pow(error_, exponent);
  if (accepted && !reaches_stop) {
    // Gustafsson's prediction: where the steps have had to shrink, they will go on shrinking.
    const double trend = step.follows_last ? ideal * step.length / last_ideal_length_ : 1;
    last_ideal_length_ = ideal * step.length;
    ideal *= error_ > StepControl::least_predictive_error && trend < 1
                 ? std::max(trend, StepControl::least_predictive_factor)
                 : 1;
  }
  if (!accepted && just_failed_) {
    ideal = std::min(ideal, StepControl::repeated_rejection_factor);
  }
  const double most = just_failed_ ? 1 : StepControl::most_growth;
  const double factor = std::isfinite(error_) ? std::clamp(ideal, StepControl::most_shrinkage, most)
                                              : StepControl::not_finite_factor;
  const double proposed = factor * (reaches_stop ? step.length : length_);
  length_ = accepted && reaches_stop ? std::max(length_, proposed) : proposed;
  just_failed_ = !accepted;
  return accepted;
}

bool Integrator::attempt_low_order() {
  if (!low_order_ || is_implicit() || low_order_pause_-- > 0) {
    return false;
  }
  error_ = low_order_->attempt(system_, step);
  low_order_backoff_ =
      error_ <= 1 ? low_order_backoff_ / 2
                  : std::min(2 * low_order_backoff_ + 1, MethodControl::longest_low_order_pause);
  low_order_pause_ = error_ <= 1 ? 0 : low_order_backoff_;
  return error_ <= 1;
}

void Integrator::advance() {
  std::swap(step.before, step.after);
  std::swap(step.slope_before, step.slope_after);
  step.time = end_;
  step.follows_last = true;
}

void Integrator::interpolate(double fraction, Vector& y, std::span<const std::size_t> only) {
  y.resize(step.before.size());
  if (fraction != 0 && fraction != 1) {
    (was_low_order_ ? low_order_.get() : stepper_)->interpolate(step, fraction, y, only);
    return;
  }
  const Vector& known = fraction == 0 ? step.before : step.after;
  if (only.empty()) {
    y = known;
  }
  for (const std::size_t i : only) {
    y[i] = known[i];
  }
}

void Integrator::use_implicit_method() {
  implicit_ = implicit_ ? std::move(implicit_) : make_implicit_stepper();
  stepper_ = implicit_.get();
}

void Integrator::choose_method() {
  const double mean_length = (step.time - reviewed_at_) / attempts_;
  if (is_implicit() || 2 * cut_short_ < attempts_) {
    system_.linearize(step.time, step.before, step.slope_before, jacobian_);
    const double ratio_per_length = jacobian_.stiffness() / MethodControl::stability_limit;
    const bool is_small = jacobian_.by_leading.size() <= MethodControl::few_leading;
    const double threshold = favours_implicit_ && is_small ? MethodControl::eager_switching_ratio
                                                           : MethodControl::switching_ratio;
    if (!is_implicit() && mean_length * ratio_per_length > threshold) {
      use_implicit_method();
      step.follows_last = false;
      length_ *= MethodControl::growth_on_switching;
      review_interval_ = MethodControl::least_review_interval;
    } else if (is_implicit() && std::max(mean_length, step.length) * ratio_per_length <
                                    threshold * MethodControl::implicit_cost) {
      stepper_ = explicit_.get();
      length_ = std::min(length_, 1 / ratio_per_length);
      backoff_ = std::min(
          2 * backoff_, MethodControl::most_review_interval / MethodControl::least_review_interval);
      review_interval_ = backoff_ * MethodControl::least_review_interval;
    } else if (is_implicit()) {
      backoff_ = 1;
    }
  }
  attempts_ = 0;
  cut_short_ = 0;
  reviewed_at_ = step.time;
}

}  // namespace pspm::numerics

// Adaptive integration of y' = f(t, y). It chooses the length of each step from an embedded error
// estimate (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, II.4), and
// switches between an explicit and an implicit method by stiffness. step_control.hpp has the
// constants.
#pragma once

#include <cmath>

#include "runtime/numerics/ode/stepper.hpp"

namespace pspm::numerics {

class Integrator {
 public:
  Integrator(OdeSystem& system, double first_length);

  Step step;

  /// Lets a cheaper method of lower order take the steps that a stop keeps short enough for it.
  void allow_low_order_steps() { low_order_ = make_low_order_stepper(); }

  /// Switches to the implicit method sooner, which pays where no stops keep the steps short.
  void favour_implicit_steps() { favours_implicit_ = true; }

  /// Starts afresh from `step.before`, which the caller has set. The step size carries over.
  void restart(double time);

  /// Tries one step that ends no later than `stop`. If it fails, the next try is shorter.
  bool attempt(double stop);

  /// Starts the next step at the end of this one.
  void advance();

  /// Overrides the length that the last step's error suggests.
  void set_next_length(double length) { length_ = length; }

  void interpolate(double fraction, Vector& y, std::span<const std::size_t> only = {});

  [[nodiscard]] double end() const { return end_; }
  [[nodiscard]] double time_at(double fraction) const {
    return fraction == 1 ? end_ : step.time + fraction * step.length;
  }
  [[nodiscard]] double next_length() const { return length_; }
  [[nodiscard]] bool is_implicit() const { return stepper_ == implicit_.get(); }

  /// Saves or restores all that carries over a restart.
  template <class Archive>
  void serialize(Archive& archive) {
    bool implicit = is_implicit();
    archive(implicit, step.length, low_order_pause_, low_order_backoff_, length_,
            last_ideal_length_, just_failed_, attempts_, cut_short_, reviewed_at_, review_interval_,
            backoff_);
    if (implicit) {
      use_implicit_method();
    }
  }

 private:
  void use_implicit_method();
  void choose_method();
  bool attempt_low_order();

  OdeSystem& system_;
  std::unique_ptr<Stepper> explicit_;
  std::unique_ptr<Stepper> implicit_;
  std::unique_ptr<Stepper> low_order_;
  Stepper* stepper_;
  bool favours_implicit_ = false;
  bool was_low_order_ = false;
  int low_order_pause_ = 0;  // steps until it is tried again
  int low_order_backoff_ = 0;
  Linearization jacobian_;
  double length_;
  double last_ideal_length_ = 0;
  double end_ = 0;
  double error_ = 0;
  bool just_failed_ = false;

  // These count from the last review of the method.
  int attempts_ = 0;
  int cut_short_ = 0;
  double reviewed_at_ = HUGE_VAL;
  int review_interval_;
  int backoff_ = 1;  // grows while the implicit method keeps failing to pay
};

}  // namespace pspm::numerics

// Time stepping for the reference implementations: Dormand-Prince 5(4) with event location.
#pragma once

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

namespace reference {

using Vector = std::vector<double>;

constexpr double infinity = std::numeric_limits<double>::infinity();

inline void require(bool condition, const char* message) {
  if (!condition) {
    throw std::invalid_argument(message);
  }
}

template <class Settings>
void check_settings(const Settings& settings) {
  require(std::isfinite(settings.until) && settings.until >= 0, "until must be finite and >= 0");
  require(std::isfinite(settings.every) && settings.every > 0, "every must be finite and > 0");
  require(settings.rtol > 0 && settings.rtol < 1, "rtol must be between 0 and 1");
}

// Times that differ by rounding only, such as 3 * 0.1 and 0.3, are the same instant.
inline bool has_reached(double time, double target) {
  return target - time <= 1e-13 * std::max(1.0, time);
}

// The times first, first + period, first + 2 period, ...
class Schedule {
 public:
  Schedule(double first, double period) : first_(first), period_(period) {}

  double next() const { return first_ + static_cast<double>(count_) * period_; }

  // Moves on to the following time if the next one has come, and says whether it had.
  bool take(double time) {
    const bool due = has_reached(time, next());
    count_ += due ? 1 : 0;
    return due;
  }

 private:
  double first_;
  double period_;
  std::int64_t count_ = 0;
};

// The slope of a resource, or NaN if it is negative, which rejects the step. At a loose tolerance a
// step can otherwise jump across the pole of a functional response with a small error estimate.
inline double resource_slope(double resource, double slope) {
  return resource < 0 ? std::numeric_limits<double>::quiet_NaN() : slope;
}

// Holds the local error of component i below rtol * (|value| + floors[i]). The variables of these
// models differ by many orders of magnitude, so Odeint's single absolute tolerance will not do.
struct RelativeErrorChecker {
  double rtol;
  const Vector* floors;

  template <class Algebra>
  double error(Algebra&, const Vector& state, const Vector&, Vector& errors, double) const {
    double worst = 0;
    for (std::size_t i = 0; i < state.size(); ++i) {
      const double size = std::abs(state[i]) + (*floors)[i] + std::numeric_limits<double>::min();
      const double relative = std::abs(errors[i]) / size;
      if (std::isnan(relative)) {
        return infinity;  // Odeint would accept the step.
      }
      worst = std::max(worst, relative);
    }
    return worst / rtol;
  }
};

// Integrates a System, which provides
//   void operator()(const Vector& state, Vector& slope, double time)
//   void error_floors(const Vector& state, Vector& floors) const
//   double guard(const Vector& state) const     negative until a state event is due
// A system keeps its discrete modes fixed during `advance`, so that no step spans a jump in a rate.
class Integrator {
 public:
  explicit Integrator(double rtol) : stepper_(RelativeErrorChecker{rtol, &floors_}) {}
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;

  // Advances to `stop` or to the first state event before it, and returns the time reached.
  template <class System>
  double advance(System& system, Vector& state, double time, double stop) {
    for (Vector* buffer : {&floors_, &slope_, &next_state_, &next_slope_, &interpolated_}) {
      buffer->resize(state.size());
    }
    system.error_floors(state, floors_);
    system(state, slope_, time);
    while (!has_reached(time, stop)) {
      const double next_time = take_step(system, state, time, stop);
      if (system.guard(next_state_) >= 0) {
        return move_to_event(system, state, time, next_time);
      }
      state.swap(next_state_);
      slope_.swap(next_slope_);
      time = next_time;
    }
    return stop;
  }

 private:
  using Method = boost::numeric::odeint::runge_kutta_dopri5<
      Vector, double, Vector, double, boost::numeric::odeint::range_algebra,
      boost::numeric::odeint::default_operations, boost::numeric::odeint::always_resizer>;
  using Stepper = boost::numeric::odeint::controlled_runge_kutta<Method, RelativeErrorChecker>;

  // Leaves the end of one accepted step in next_state_ and next_slope_, and returns its time.
  template <class System>
  double take_step(System& system, const Vector& state, double time, double stop) {
    while (time + step_ > time) {
      const bool cut_short = stop - time < step_;
      double step = cut_short ? stop - time : step_;
      double next_time = time;
      const bool accepted =
          stepper_.try_step(std::ref(system), state, slope_, next_time, next_state_, next_slope_,
                            step) == boost::numeric::odeint::success;
      // A step that was cut short to land on `stop` is no reason to shorten the next one.
      step_ = accepted && cut_short ? std::max(step_, step) : step;
      if (accepted) {
        return next_time;
      }
    }
    throw std::runtime_error("the step size vanished at time " + std::to_string(time));
  }

  // Brackets the guard's root on the dense output, and moves to the side where the event is due.
  template <class System>
  double move_to_event(const System& system, Vector& state, double time, double next_time) {
    const auto guard_at = [&](double when) {
      stepper_.stepper().calc_state(when, interpolated_, state, slope_, time, next_state_,
                                    next_slope_, next_time);
      return system.guard(interpolated_);
    };
    const auto close_enough = [](double low, double high) {
      return high - low <= 1e-10 + 1e-14 * high;
    };
    std::uintmax_t max_iterations = 200;
    const double event_time =
        boost::math::tools::toms748_solve(guard_at, time, next_time, system.guard(state),
                                          system.guard(next_state_), close_enough, max_iterations)
            .second;
    guard_at(event_time);
    state.swap(event_time < next_time ? interpolated_ : next_state_);
    return event_time;
  }

  Vector floors_;
  Vector slope_;
  Vector next_state_;
  Vector next_slope_;
  Vector interpolated_;
  Stepper stepper_;
  double step_ = 1e-3;
};

}  // namespace reference

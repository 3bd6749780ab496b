// The times that are known in advance: season ends, timed blocks, cohort intervals, inputs' rows.
#pragma once

#include <cmath>

#include "runtime/engines/common/event_loop.hpp"
#include "runtime/engines/common/state.hpp"

namespace pspm {

/// The `day` that a block due now reads: at a season's end, `at end` has the old season's.
double day_of(const Event& event, const DueEvents& due, SimulationState& state);

class EventSchedule {
 public:
  /// Also sets up the state's inputs in continuous time. `is_under_way`: the start is a given
  /// state.
  EventSchedule(SimulationState& state, std::optional<double> cohort_interval, bool is_under_way);

  /// The next time at which a step must end. A run ends on a scheduled time that is its end but for
  /// rounding, as a longer run would pass through it.
  [[nodiscard]] double next() const {
    return numerics::has_reached(state_.until, next_) ? next_ : state_.until;
  }

  /// The same, even if it lies past the end of the run.
  [[nodiscard]] double next_event() const { return next_; }

  /// Returns what is due by the state's time, and moves the schedule past it.
  const DueEvents& take();

  /// Moves the state to `time`, and the schedule past all that was due by then.
  void skip_to(double time);

  /// Sets the end of the run. Throws if an input ends sooner, or if too much would be due by then.
  void run_until(double until);

  [[nodiscard]] double season() const { return seasons_.period; }

 private:
  // Times are multiples, and not sums, of the period, so that rounding does not build up.
  struct Repeat {
    double first = HUGE_VAL;
    double period = 0;
    double count = 0;

    [[nodiscard]] double next() const {
      return count == 0 ? first : period > 0 ? first + count * period : HUGE_VAL;
    }
    bool take(double time);
  };

  double period_of(const Formula& formula, std::string_view what);
  Repeat repeat_of(const Event& event);

  SimulationState& state_;
  bool is_under_way_;
  Repeat seasons_;
  Repeat intervals_;
  std::vector<Repeat> events_;
  DueEvents due_;
  double next_ = 0;
};

}  // namespace pspm

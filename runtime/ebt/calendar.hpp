// The times that are known in advance: season ends, timed blocks, cohort intervals, inputs' rows.
#pragma once

#include <cmath>

#include "runtime/ebt/community.hpp"

namespace pspm::ebt {

/// What falls on one instant.
struct Appointments {
  std::vector<std::size_t> events;  // in file order
  bool ends_season = false;
  bool ends_interval = false;
};

class Calendar {
 public:
  /// Also sets up the community's inputs.
  explicit Calendar(Community& community);

  /// The next time at which a step must end.
  [[nodiscard]] double next() const { return next_; }

  /// What is due by the community's time. The calendar moves on past it.
  const Appointments& take();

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

  Community& community_;
  Repeat seasons_;
  Repeat intervals_;
  std::vector<Repeat> events_;
  Appointments due_;
  double next_ = 0;
};

}  // namespace pspm::ebt

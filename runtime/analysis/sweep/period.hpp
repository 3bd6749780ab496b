// The period of a trajectory is the least lag L at which it repeats. The measure is the average
// magnitude difference function (Ross et al. 1974, IEEE Trans. Acoust. Speech Signal Process. 22,
// 353-362), here scaled as sum |y(t) - y(t - L)| / sum |y(t) - mean|. docs/studies.md has the
// criteria.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace pspm::sweep {

/// Points of a trajectory, in order of time.
struct Record {
  std::size_t width = 0;
  std::vector<double> times = {};
  std::vector<double> values = {};  // point after point

  [[nodiscard]] std::span<const double> last() const { return std::span(values).last(width); }
};

/// What is known of a run's timing beforehand.
struct Rhythm {
  bool is_discrete = false;
  double season = 0;           // if any, a period is a multiple of it
  double cohort_interval = 0;  // if any, the ripple that it causes is no cycle
  bool is_noisy = false;       // individuals never repeat a cycle exactly
};

/// The period is 0 at a fixed point, and absent if the trajectory has not been seen to repeat.
std::optional<double> period_of(const Record& record, const Rhythm& rhythm);

}  // namespace pspm::sweep

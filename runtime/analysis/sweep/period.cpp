#include "runtime/analysis/sweep/period.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "runtime/numerics/rounding.hpp"

namespace pspm::sweep {
namespace {

using Samples = std::vector<double>;

// All these constants are tuned. The tolerances weigh a missed cycle against a false one, and the
// counts weigh resolution against time.

// The trajectory is averaged over cells: this many in a season, or else at least this many in all.
constexpr std::size_t cells_per_season = 16;
constexpr double fewest_cells = 256;

// A record that falls short of a whole cell by this share, through rounding, still fills it.
constexpr double cell_rounding = 1e-6;

// An output is steady if its range is at most this share of its size.
constexpr double steady_range = 1e-4;

// An output dies out if its last quarter and its last half are below these shares of its first
// quarter.
constexpr double last_quarter_decay = 1e-3;
constexpr double last_half_decay = 0.1;

// A mismatch of 0 is an exact repeat, and unrelated values give about 1.4. A lag is a period below
// one of the tolerances, or for a noisy run below `rough_match`. A dip ends above `unlike`.
constexpr double whole_lag_tolerance = 0.01;
constexpr double free_lag_tolerance = 0.03;
constexpr double rough_match = 0.35;
constexpr double unlike = 0.7;

// In a noisy run, a lag is as good as the best if its mismatch is within this factor of that.
constexpr double noise_margin = 1.5;

// Every lag is screened with a few probes. A whole lag gets many if it is within this factor of its
// tolerance, and only so many lags get them.
constexpr std::size_t few_probes = 128;
constexpr std::size_t many_probes = 4096;
constexpr double screening_margin = 5;
constexpr std::size_t most_trials = 200;

// Brent's method refines a free lag to this many bits, within one cell and this share of the lag.
constexpr int refinement_bits = 20;
constexpr double refinement_range = 0.01;

// The means of the line through the points, over cells of equal width that end where it does.
Samples cell_means(const Record& record, std::size_t output, double width, std::size_t cells) {
  const auto& times = record.times;
  const auto value = [&](std::size_t point) {
    return record.values[point * record.width + output];
  };
  Samples means(cells);
  std::size_t point = 0;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const double begin = times.back() - static_cast<double>(cells - cell) * width;
    double covered = 0;
    for (; point + 1 < times.size(); ++point) {
      const double from = std::max(begin, times[point]);
      const double to = std::min(begin + width, times[point + 1]);
      if (to > from) {
        const double share = ((from + to) / 2 - times[point]) / (times[point + 1] - times[point]);
        means[cell] += (to - from) * std::lerp(value(point), value(point + 1), share);
        covered += to - from;
      }
      if (times[point + 1] > begin + width) {
        break;
      }
    }
    means[cell] /= covered;
  }
  return means;
}

Samples steps_of(const Record& record, std::size_t output) {
  Samples values(record.times.size());
  for (std::size_t point = 0; point < values.size(); ++point) {
    values[point] = record.values[point * record.width + output];
  }
  return values;
}

double size_of(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  return std::max(-low, high);
}

bool is_steady(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  const std::size_t quarter = values.size() / 4;
  const bool dies_out =
      size_of(values.last(quarter)) < last_quarter_decay * size_of(values.first(quarter)) &&
      size_of(values.last(2 * quarter)) < last_half_decay * size_of(values.first(quarter));
  return high - low <= steady_range * size_of(values) || dies_out;
}

bool is_monotone(const Samples& values) {
  return std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater());
}

class LagSearch {
 public:
  // Each output counts by how much it varies, relative to its size.
  explicit LagSearch(std::vector<Samples> outputs) : outputs_(std::move(outputs)) {
    for (Samples& values : outputs_) {
      const auto late = std::span(values).last(values.size() / 4);
      const double size = size_of(values);
      const double mean = std::reduce(late.begin(), late.end()) / static_cast<double>(late.size());
      std::ranges::transform(values, values.begin(), [&](double y) { return (y - mean) / size; });
    }
  }

  /// The least multiple of `unit` at which it repeats.
  std::optional<double> whole_lag(std::size_t unit, bool is_noisy) {
    std::vector<std::pair<double, double>> matches;
    double best = HUGE_VAL;
    each_lag_beyond_neighbours([&](std::size_t lag, double rough) {
      if (lag % unit == 0 &&
          rough < (is_noisy ? rough_match : screening_margin * whole_lag_tolerance)) {
        matches.emplace_back(lag, mismatch(static_cast<double>(lag), many_probes));
        best = std::min(best, matches.back().second);
      }
      return best > whole_lag_tolerance && matches.size() < most_trials;
    });
    const double tolerance =
        std::max(whole_lag_tolerance, is_noisy ? std::min(noise_margin * best, rough_match) : 0);
    const auto found =
        std::ranges::find_if(matches, [&](const auto& each) { return each.second <= tolerance; });
    return found != matches.end() ? std::optional(found->first) : std::nullopt;
  }

  std::optional<double> free_lag(bool is_noisy) {
    std::optional<double> found;
    std::pair<double, double> dip{HUGE_VAL, 0};  // the best mismatch of this dip, and its lag
    std::size_t trials = 0;
    const auto try_dip = [&] {
      const auto [rough, lag] = std::exchange(dip, {HUGE_VAL, 0});
      if (rough < rough_match) {
        const double reach = 1 + refinement_range * lag;
        const auto [best, left] = boost::math::tools::brent_find_minima(
            [&](double shift) { return mismatch(lag + shift, many_probes); }, -reach, reach,
            refinement_bits);
        found = left < (is_noisy ? rough_match : free_lag_tolerance) ? lag + best : found;
        ++trials;
      }
    };
    each_lag_beyond_neighbours([&](std::size_t lag, double rough) {
      dip = std::min(dip, std::pair(rough, static_cast<double>(lag)));
      if (rough > unlike) {
        try_dip();
      }
      return !found && trials < most_trials;
    });
    return found;
  }

 private:
  [[nodiscard]] std::size_t cells() const { return outputs_[0].size(); }

  // Any smooth curve resembles itself at the shortest lags.
  void each_lag_beyond_neighbours(const std::function<bool(std::size_t, double)>& goes_on) const {
    bool has_left = false;
    for (std::size_t lag = 1; 2 * lag <= cells(); ++lag) {
      const double rough = mismatch(static_cast<double>(lag), few_probes);
      if (has_left && !goes_on(lag, rough)) {
        return;
      }
      has_left |= rough > unlike;
    }
  }

  // How far the last part lies from itself a lag earlier, over how far it lies from its mean.
  [[nodiscard]] double mismatch(double lag, std::size_t probes) const {
    const auto whole = static_cast<std::size_t>(std::ceil(lag));
    const double share = static_cast<double>(whole) - lag;
    const std::size_t span = std::min(cells() - whole, std::max(2 * whole, cells() / 4));
    double apart = 0;
    double spread = 0;
    double place = 0;
    for (std::size_t probe = 0; probe < std::min(probes, span); ++probe) {
      // Steps of the golden ratio fall in step with no period.
      place += std::numbers::phi - std::floor(place + std::numbers::phi);
      const std::size_t cell =
          cells() - 1 -
          (probes < span ? static_cast<std::size_t>(place * static_cast<double>(span - 1)) : probe);
      for (const Samples& values : outputs_) {
        const double* earlier = &values[cell - whole];
        apart += std::abs(values[cell] - earlier[0] - share * (earlier[1] - earlier[0]));
        spread += std::abs(values[cell]);
      }
    }
    return spread > 0 ? apart / spread : HUGE_VAL;
  }

  std::vector<Samples> outputs_;
};

}  // namespace

std::optional<double> period_of(const Record& record, const Rhythm& rhythm) {
  const double length = record.times.back() - record.times.front();
  const auto points = static_cast<double>(record.times.size());
  const double width = rhythm.is_discrete           ? 1
                       : rhythm.season > 0          ? rhythm.season / cells_per_season
                       : rhythm.cohort_interval > 0 ? rhythm.cohort_interval
                                                    : length / std::max(points, fewest_cells);
  if (!(length >= 4 * width && length > 0)) {
    return std::nullopt;
  }
  std::vector<Samples> cycling;
  bool drifts = false;
  for (std::size_t output = 0; output < record.width; ++output) {
    Samples values = rhythm.is_discrete
                         ? steps_of(record, output)
                         : cell_means(record, output, width,
                                      static_cast<std::size_t>(length / width + cell_rounding));
    if (!std::isfinite(std::reduce(values.begin(), values.end())) || is_steady(values)) {
      continue;
    }
    if (is_monotone(values)) {
      drifts = true;
    } else {
      cycling.push_back(std::move(values));
    }
  }
  if (cycling.empty()) {
    return drifts ? std::nullopt : std::optional(0.0);
  }
  LagSearch search(std::move(cycling));
  const auto lag = rhythm.is_discrete  ? search.whole_lag(1, rhythm.is_noisy)
                   : rhythm.season > 0 ? search.whole_lag(cells_per_season, rhythm.is_noisy)
                                       : search.free_lag(rhythm.is_noisy);
  return lag ? std::optional(numerics::as_written(*lag * width)) : std::nullopt;
}

}  // namespace pspm::sweep

#include "runtime/analysis/sweep/attractor.hpp"

#include <algorithm>
#include <cmath>

namespace pspm::sweep {
namespace {

// A step is halved while its midpoint lies off the chord by more than this share of an output's
// range, and at most this many times. Both are tuned: digits against evaluations of the outputs.
constexpr double chord_tolerance = 2e-3;
constexpr std::size_t most_halvings = 6;

// An output's range counts as at least this share of its size, so that a steady output is not
// halved for its noise. It is tuned.
constexpr double least_relative_range = 1e-3;

// The record holds at most this many numbers, or 16 MB. Then its oldest quarter is dropped.
constexpr std::size_t most_kept = 1U << 21U;

}  // namespace

void Attractor::add_point(double time, std::span<const double> values) {
  if (record_.times.empty()) {
    first_time_ = time;
    lows_.assign(values.begin(), values.end());
    highs_ = lows_;
    integrals_.assign(values.size(), 0);
    pending_.resize(most_halvings + 2);
    record_.width = values.size();
  } else {
    const double length = time - record_.times.back();
    const auto before = record_.last();
    for (std::size_t i = 0; i < values.size(); ++i) {
      integrals_[i] += length * (is_discrete_ ? values[i] : (before[i] + values[i]) / 2);
    }
  }
  keep(time, values);
}

void Attractor::add_stretch(double begin, double end, const Outputs& at) {
  if (record_.times.empty()) {
    add_point(begin, at(begin));
  }
  const auto values = at(end);
  pending_[0].assign(values.begin(), values.end());
  add_halves(end, at, 0);
}

// Simpson's rule runs from the last point to `end`, on intervals that are nearly straight.
void Attractor::add_halves(double end, const Outputs& at, std::size_t depth) {
  const double begin = record_.times.back();
  const double half = (begin + end) / 2;
  const auto found = at(half);
  std::vector<double>& middle = pending_[depth + 1];
  middle.assign(found.begin(), found.end());
  const std::vector<double>& last = pending_[depth];
  if (depth < most_halvings && is_curved(middle, last)) {
    add_halves(half, at, depth + 1);
    middle = last;
    add_halves(end, at, depth + 1);
    return;
  }
  const auto first = record_.last();
  for (std::size_t i = 0; i < first.size(); ++i) {
    integrals_[i] += (end - begin) * (first[i] + 4 * middle[i] + last[i]) / 6;
  }
  seek_extremes(end, at, middle, last);
  keep(half, middle);
  keep(end, last);
}

bool Attractor::is_curved(std::span<const double> middle, std::span<const double> end) const {
  const auto first = record_.last();
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double size = std::max({std::abs(first[i]), std::abs(middle[i]), std::abs(end[i])});
    const double scale = std::clamp(highs_[i] - lows_[i], least_relative_range * size, size);
    if (std::abs(middle[i] - (first[i] + end[i]) / 2) > chord_tolerance * scale) {
      return true;
    }
  }
  return false;
}

// A parabola says where a new extreme may be, but only the true value there counts.
void Attractor::seek_extremes(double end, const Outputs& at, std::span<const double> middle,
                              std::span<const double> last) {
  const double begin = record_.times.back();
  const auto first = record_.last();
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double slope = (last[i] - first[i]) / 2;
    const double offset = -slope / (first[i] - 2 * middle[i] + last[i]);
    const double peak = middle[i] + slope * offset / 2;
    if (std::abs(offset) < 1 && (peak > highs_[i] || peak < lows_[i])) {
      widen(at(begin + (end - begin) * (1 + offset) / 2));
    }
  }
}

void Attractor::widen(std::span<const double> values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_nan = std::isnan(values[i]);
    lows_[i] = is_nan || values[i] < lows_[i] ? values[i] : lows_[i];
    highs_[i] = is_nan || values[i] > highs_[i] ? values[i] : highs_[i];
  }
}

void Attractor::keep(double time, std::span<const double> values) {
  widen(values);
  auto& [width, times, all] = record_;
  if (all.size() + times.size() > most_kept) {
    const auto dropped = std::ssize(times) / 4;
    times.erase(times.begin(), times.begin() + dropped);
    all.erase(all.begin(), all.begin() + dropped * std::ssize(values));
  }
  times.push_back(time);
  all.insert(all.end(), values.begin(), values.end());
}

Attractor::Summary Attractor::summary(std::size_t output) const {
  const double low = lows_[output];
  const double high = highs_[output];
  const double length = record_.times.back() - first_time_;
  if (std::isnan(low)) {
    return {NAN, NAN, NAN};
  }
  return {low, length > 0 ? std::clamp(integrals_[output] / length, low, high) : low, high};
}

}  // namespace pspm::sweep

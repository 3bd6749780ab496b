// Allowances for rounding errors in times.
#pragma once

#include <array>
#include <charconv>
#include <cmath>

namespace pspm::numerics {

/// The relative error of a time that is a multiple of a period: a few roundings, with a margin.
constexpr double time_rounding = 1e-14;

/// Whether `time` has reached `mark`, allowing for the rounding in either.
inline bool has_reached(double time, double mark) {
  return time + time_rounding * std::abs(time) >= mark;
}

/// To 15 digits: 0.3, and not 0.30000000000000004.
inline double as_written(double value, int digits = 15) {
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits);
  std::from_chars(text.begin(), written.ptr, value);
  return value;
}

}  // namespace pspm::numerics

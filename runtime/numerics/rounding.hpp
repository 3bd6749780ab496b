// Numbers as a person would write them.
#pragma once

#include <array>
#include <charconv>

namespace pspm::numerics {

/// To 15 digits: 0.3, and not 0.30000000000000004.
inline double as_written(double value) {
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::general, 15);
  std::from_chars(text.begin(), written.ptr, value);
  return value;
}

}  // namespace pspm::numerics

// Dates as spreadsheets and loggers write them.
#pragma once

#include <optional>
#include <string_view>

namespace pspm {

/// Seconds since 1970 under each order of day and month in which the text is a date. They are the
/// same where its form leaves no choice, as in 2024-01-02 or 2 Jan 2024.
struct DateReadings {
  std::optional<double> day_first;
  std::optional<double> month_first;
  bool has_zone = false;

  explicit operator bool() const { return day_first || month_first; }
};

/// The year has four digits. A time of day, with AM, PM or a zone, may follow.
DateReadings read_date(std::string_view text);

}  // namespace pspm

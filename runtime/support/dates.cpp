#include "runtime/support/dates.hpp"

#include <array>
#include <chrono>
#include <string>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";

class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  std::string_view take(std::string_view allowed) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(allowed));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool skip(std::string_view word) {
    const bool found = rest_.starts_with(word);
    rest_.remove_prefix(found ? word.size() : 0);
    return found;
  }

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

 private:
  std::string_view rest_;
};

// -1 unless it is one or two digits.
int small_number(std::string_view text) {
  return text.size() <= 2 ? static_cast<int>(parse_number(text).value_or(-1)) : -1;
}

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  for (int i = 0; i < std::ssize(months) && word.size() >= 3; ++i) {
    if (months.at(i).starts_with(word)) {
      return i + 1;
    }
  }
  return -1;
}

std::optional<double> midnight(std::string_view year, int month, int day) {
  if (year.size() != 4 || year.find_first_not_of(digits) != std::string::npos || month < 1 ||
      day < 1) {
    return std::nullopt;
  }
  const auto date = std::chrono::year(static_cast<int>(*parse_number(year))) / month / day;
  if (!date.ok()) {
    return std::nullopt;
  }
  return 86400.0 * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

// What follows the time: nothing, Z, UTC, +01, +0100 or +01:00.
std::optional<double> zone_offset(Cursor& cursor) {
  if (cursor.at_end() || cursor.skip("z") || cursor.skip("utc")) {
    return 0;
  }
  const int sign = cursor.skip("+") ? 1 : cursor.skip("-") ? -1 : 0;
  std::string figures(cursor.take(digits));
  figures += cursor.skip(":") ? cursor.take(digits) : figures.size() == 2 ? "00" : "";
  if (sign == 0 || figures.size() != 4) {
    return std::nullopt;
  }
  return sign * (3600 * small_number(figures.substr(0, 2)) + 60 * small_number(figures.substr(2)));
}

std::optional<double> time_of_day(Cursor& cursor, bool& has_zone) {
  if (cursor.at_end()) {
    return 0;
  }
  cursor.take(" ,t");
  int hour = small_number(cursor.take(digits));
  const int minute = cursor.skip(":") ? small_number(cursor.take(digits)) : -1;
  const double second =
      cursor.skip(":") ? parse_number(cursor.take("0123456789.")).value_or(-1) : 0;
  cursor.take(" ");
  if (const bool afternoon = cursor.skip("pm"); afternoon || cursor.skip("am")) {
    hour = hour < 1 || hour > 12 ? -1 : hour % 12 + (afternoon ? 12 : 0);
  }
  has_zone = !cursor.at_end();
  const auto offset = zone_offset(cursor);
  const double seconds = 3600 * hour + 60 * minute + second;
  if (hour < 0 || minute < 0 || minute > 59 || second < 0 || second > 60 || seconds > 86400 ||
      !offset || !cursor.at_end()) {
    return std::nullopt;
  }
  return seconds - *offset;
}

}  // namespace

DateReadings read_date(std::string_view text) {
  const std::string lower = lower_case(text);
  Cursor cursor(lower);
  std::array<std::string_view, 3> parts;
  std::string_view mark;
  for (std::string_view& part : parts) {
    mark = &part != parts.data() ? cursor.take("-/., ") : "";
    part = cursor.take(digits);
    part = part.empty() ? cursor.take(letters) : part;
  }
  const auto [first, second, third] = parts;
  DateReadings readings;
  const auto clock = time_of_day(cursor, readings.has_zone);
  const auto date = [&](std::string_view year, int month, std::string_view day) {
    const auto start = midnight(year, month, small_number(day));
    return start && clock ? std::optional(*start + *clock) : std::nullopt;
  };
  const int month = std::max(month_named(second), small_number(second));
  readings.day_first = month_named(first) > 0 ? date(third, month_named(first), second)
                       : first.size() == 4    ? date(first, month, third)
                                              : date(third, month, first);
  // With points between its parts, a date starts with the day wherever it is written.
  const bool may_swap =
      small_number(first) > 0 && small_number(second) > 0 && !mark.starts_with('.');
  readings.month_first = may_swap ? date(third, small_number(first), second) : readings.day_first;
  return readings;
}

}  // namespace pspm

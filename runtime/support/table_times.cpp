#include "runtime/support/table_times.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/support/dates.hpp"
#include "runtime/support/text.hpp"

namespace pspm {
namespace {

constexpr auto write_iso = "write dates as YYYY-MM-DD";

// 20240131, from 1800 to 2199.
DateReadings read_compact_date(const std::string& text) {
  if (text.size() != 8 || text < "18" || text >= "22") {
    return {};
  }
  return read_date(fmt::format("{}-{}-{}", text.substr(0, 4), text.substr(4, 2), text.substr(6)));
}

std::vector<double> days_from_first(const DataTable& table, bool compact) {
  std::vector<DateReadings> dates;
  std::optional<int> not_day_first;
  std::optional<int> not_month_first;
  std::optional<int> in_doubt;
  for (int row = 0; row < table.rows(); ++row) {
    const std::string& text = table.cell(row, 0).name;
    const DateReadings date =
        dates.emplace_back(compact ? read_compact_date(text) : read_date(text));
    if (!date) {
      throw table.refusal(row, 0, fmt::format("'{}' is not a date", text), write_iso, "table-cell");
    }
    if (date.has_zone != dates[0].has_zone) {
      throw table.refusal(row, 0, "only some of the dates have a time zone",
                          "give it for all or for none", "ambiguous-cell");
    }
    not_day_first = date.day_first ? not_day_first : row;
    not_month_first = date.month_first ? not_month_first : row;
    in_doubt = !in_doubt && date.day_first != date.month_first ? row : in_doubt;
    if (not_day_first && not_month_first) {
      throw table.refusal(
          row, 0,
          fmt::format("'{}' has day and month in another order than line {}", text,
                      table.cell(std::min(*not_day_first, *not_month_first), 0).line),
          write_iso, "ambiguous-cell");
    }
  }
  if (in_doubt && !not_day_first && !not_month_first) {
    throw table.refusal(
        *in_doubt, 0,
        fmt::format("'{}' may start with the day or with the month", table.cell(*in_doubt, 0).name),
        write_iso, "ambiguous-cell");
  }
  const auto reading = not_day_first ? &DateReadings::month_first : &DateReadings::day_first;
  std::vector<double> days;
  days.reserve(dates.size());
  for (const DateReadings& date : dates) {
    days.push_back((*(date.*reading) - *(dates[0].*reading)) / 86400);
  }
  return days;
}

}  // namespace

TableTimes read_times(const DataTable& table) {
  if (table.rows() == 0) {
    return {};
  }
  const std::string& first = table.cell(0, 0).name;
  const std::string heading = lower_case(table.header()[0].name);
  const bool says_date =
      heading.starts_with("date") || heading.ends_with("date") || heading == "datum";
  if (read_date(first) || (says_date && read_compact_date(first))) {
    return {days_from_first(table, !read_date(first)), true};
  }
  if (!table.is_number(0, 0) && !table.is_missing(0, 0)) {
    throw table.refusal(0, 0, fmt::format("'{}' is neither a number nor a date", first),
                        "write times like 12.5, or dates as YYYY-MM-DD", "table-cell");
  }
  TableTimes times;
  bool all_compact = true;
  for (int row = 0; row < table.rows(); ++row) {
    times.values.push_back(table.number(row, 0));
    all_compact = all_compact && read_compact_date(table.cell(row, 0).name);
  }
  // A spreadsheet's own count of days since 1900 shows when a date has lost its format.
  constexpr double larger_than_years = 10'000;
  if (all_compact || (says_date && times.values[0] > larger_than_years)) {
    throw table.refusal(0, 0, fmt::format("'{}' may be a time or a code for a date", first),
                        "write dates as YYYY-MM-DD, or count the time from the start of the run",
                        "ambiguous-cell");
  }
  return times;
}

}  // namespace pspm

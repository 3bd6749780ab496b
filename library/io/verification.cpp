#include "library/io/verification.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "library/io/table_file.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// Text is compared by a number that stands for it.
double as_number(const Cell& cell) {
  const auto* number = std::get_if<double>(&cell);
  if (number != nullptr || cell.index() == 0) {
    return number != nullptr ? *number : NAN;
  }
  return static_cast<double>(std::hash<Cell>()(cell));
}

double relative_difference(double first, double finer) {
  if (first == finer || (std::isnan(first) && std::isnan(finer))) {
    return 0;
  }
  return std::isfinite(first - finer) ? std::abs((first - finer) / finer) : INFINITY;
}

// The finer result has an error too; doubling the difference covers even a first-order method.
int digits(double difference) {
  constexpr double all = 15;
  return static_cast<int>(std::clamp(std::floor(-std::log10(2 * difference)), 0.0, all));
}

}  // namespace

void Verification::begin(const std::vector<Heading>& headings) {
  repeating_ = !columns_.empty();
  if (!repeating_) {
    for (const Heading& heading : headings) {
      columns_.push_back({heading.name});
    }
  } else if (names_of(headings) == names_of(columns_)) {
    rewind_scratch(first_);
  } else {
    throw Error(Fault::numerics, Location{}, "at finer accuracy the result has other columns", {},
                "not-solved");
  }
}

void Verification::row(std::span<const Cell> cells) {
  ++(repeating_ ? finer_rows_ : first_rows_);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double value = as_number(cells[i]);
    Column& column = columns_[i];
    column.has_text |= std::holds_alternative<std::string>(cells[i]);
    double first = 0;
    if (!repeating_) {
      std::fwrite(&value, sizeof value, 1, first_.get());
    } else if (std::fread(&first, sizeof first, 1, first_.get()) == 1) {
      const double relative = relative_difference(first, value);
      ++column.rows_by_digits[digits(relative)];
      if (relative > column.worst) {
        column.worst = relative;
        column.worst_at = cells[0];
      }
    }
  }
}

std::string Verification::finding(const Column& column) const {
  if (column.worst == 0 || column.has_text) {
    return column.worst == 0 ? "unchanged" : "differs";
  }
  const int fewest = digits(column.worst);
  std::string text = fmt::format("{} digit{}", fewest, fewest == 1 ? "" : "s");
  const long rows = std::min(first_rows_, finer_rows_);
  if (rows == 1) {
    return text;
  }
  // The median would mislead, since both runs may step over a cohort's switch alike in half of the
  // rows.
  auto tenth = column.rows_by_digits.begin();
  for (long passed = tenth->second; 10 * passed <= rows; passed += tenth->second) {
    ++tenth;
  }
  return text + fmt::format(" in the worst row ({} {}), {} in 9 rows of 10", columns_[0].name,
                            csv_cell(column.worst_at), tenth->first);
}

std::string Verification::report() const {
  std::size_t width = 0;
  for (const Column& column : columns_) {
    width = std::max(width, column.name.size());
  }
  std::string text = "digits that hold at finer accuracy:\n";
  for (const Column& column : columns_) {
    text += fmt::format("  {:<{}}  {}\n", column.name, width, finding(column));
  }
  if (first_rows_ != finer_rows_) {
    text += fmt::format("pspmc: warning: the result has {} rows, but {} at finer accuracy\n",
                        first_rows_, finer_rows_);
  }
  return text;
}

}  // namespace pspm::library

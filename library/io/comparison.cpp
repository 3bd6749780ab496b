#include "library/io/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "library/io/table_file.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {

void Comparison::begin(const std::vector<Heading>& headings) {
  std::vector<bool> known(reference_.columns());
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const std::string& name = headings[i].name;
    const auto found = reference_.find(name);
    if (!found || (reference_.header()[*found].name != name &&
                   index_of(headings, reference_.header()[*found].name))) {
      continue;
    }
    known[*found] = true;
    if (i == 0 && (name == "time" || name == "age")) {
      clock_ = found;
      continue;
    }
    Column& column = columns_.emplace_back(Column{*found, i});
    for (int row = 0; row < reference_.rows(); ++row) {
      const double size = reference_.is_number(row, *found) ? reference_.number(row, *found) : 0;
      column.largest = std::max(column.largest, std::isfinite(size) ? std::abs(size) : 0);
    }
  }
  if (const auto stray = std::ranges::find(known, false); stray != known.end()) {
    const auto& heading = reference_.header()[stray - known.begin()];
    const auto names = names_of(headings);
    throw Error(Fault::comparison, reference_.where(heading),
                fmt::format("the result has no column '{}'", heading.name),
                suggest(heading.name, names, "it has " + list_names(names)), "reference-shape");
  }
  order_.resize(reference_.rows());
  std::iota(order_.begin(), order_.end(), 0);
  if (clock_) {
    std::ranges::stable_sort(order_, {},
                             [this, at = *clock_](int row) { return reference_.number(row, at); });
  }
}

void Comparison::row(std::span<const Cell> cells) {
  ++result_rows_;
  if (matched_ == order_.size()) {
    return;
  }
  if (clock_) {
    constexpr double rounding = 1e-9;
    const double now = std::get<double>(cells[0]);
    if (std::abs(reference_.number(order_[matched_], *clock_) - now) > rounding * std::abs(now)) {
      return;
    }
  }
  compare(order_[matched_++], cells);
}

double Comparison::difference(int row, const Column& column, const Cell& cell) const {
  const std::string& text = reference_.cell(row, column.reference).name;
  const auto* got = std::get_if<double>(&cell);
  if (got == nullptr) {
    return cell == Cell(text) ? 0 : INFINITY;
  }
  if (lower_case(text) == "nan") {
    return std::isnan(*got) ? 0 : INFINITY;
  }
  const double wanted = reference_.number(row, column.reference);
  const double relative =
      *got == wanted ? 0 : std::abs((*got - wanted) / (wanted != 0 ? wanted : column.largest));
  return std::isnan(relative) ? INFINITY : relative;
}

void Comparison::compare(int row, std::span<const Cell> cells) {
  for (const Column& column : columns_) {
    if (reference_.is_missing(row, column.reference)) {
      continue;
    }
    const Cell& cell = cells[column.result];
    const double relative = difference(row, column, cell);
    ++compared_;
    failed_ += relative > within_ ? 1 : 0;
    if (relative > worst_) {
      const auto& wanted = reference_.cell(row, column.reference);
      const std::string when = clock_ ? fmt::format("at {} {}", reference_.header()[*clock_].name,
                                                    reference_.cell(row, *clock_).name)
                                      : fmt::format("in row {}", result_rows_);
      worst_ = relative;
      worst_cell_ = {reference_.where(wanted),
                     fmt::format("{} {} is {}, but the reference has {}",
                                 reference_.header()[column.reference].name, when,
                                 cell.index() == 0 ? "empty" : csv_cell(cell), wanted.name)};
    }
  }
}

std::string Comparison::verdict() const {
  const Location top = reference_.where(reference_.header().front());
  if (clock_ && matched_ < order_.size()) {
    const auto& missing = reference_.cell(order_[matched_], *clock_);
    throw Error(Fault::comparison, reference_.where(missing),
                fmt::format("the result has no row at {} {}", reference_.header()[*clock_].name,
                            missing.name),
                fmt::format("choose {} and {} to match the reference", option_name("until"),
                            option_name("every")),
                "reference-shape");
  }
  if (!clock_ && result_rows_ != reference_.rows()) {
    throw Error(Fault::comparison, top,
                fmt::format("the result has {} rows, but the reference has {}", result_rows_,
                            reference_.rows()),
                {}, "reference-shape");
  }
  if (compared_ == 0) {
    throw Error(Fault::comparison, top, "the reference has no values to compare", {},
                "reference-shape");
  }
  if (failed_ > 0) {
    throw Error(Fault::comparison, worst_cell_.where, worst_cell_.message,
                fmt::format("{} of {} cells differ by more than {}; this is the worst, by {:.2g}",
                            failed_, compared_, within_, worst_),
                "reference-differs");
  }
  return fmt::format("all {} cells agree with the reference; the worst differs by {:.2g}\n",
                     compared_, worst_);
}

}  // namespace pspm::library

// How engines hand over what they find: row by row, so that long runs need no memory.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "runtime/support/diagnostic.hpp"

namespace pspm {

struct Heading {
  std::string name;
  std::string unit = {};
};

/// Empty, a number or text.
using Cell = std::variant<std::monostate, double, std::string>;

/// Empty for NaN, and never -0.
Cell number_cell(double value);

/// NaN for a cell that holds no number.
double number_in(const Cell& cell);

class TableSink {
 public:
  virtual ~TableSink() = default;
  virtual void begin(const std::vector<Heading>& headings) = 0;
  virtual void row(std::span<const Cell> cells) = 0;
};

/// Keeps the whole table.
class ResultTable : public TableSink {
 public:
  void begin(const std::vector<Heading>& given) override { headings = given; }
  void row(std::span<const Cell> cells) override { rows.emplace_back(cells.begin(), cells.end()); }

  /// The numbers under a heading, with NaN for the other cells.
  [[nodiscard]] std::vector<double> column(const std::string& name) const;

  std::vector<Heading> headings;
  std::vector<std::vector<Cell>> rows;
};

/// Where an engine reports while it works. `progress` may throw to stop it.
struct Observer {
  std::function<void(double fraction)> progress = [](double) {};
  std::function<void(const Diagnostic&)> warn = [](const Diagnostic&) {};
};

}  // namespace pspm

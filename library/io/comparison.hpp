// Serves the option `against`: compares the rows of a result with a reference table as they come.
#pragma once

#include "runtime/model/results.hpp"
#include "runtime/support/data_table.hpp"

namespace pspm::library {

class Comparison : public TableSink {
 public:
  Comparison(DataTable reference, double within)
      : reference_(std::move(reference)), within_(within) {}

  void begin(const std::vector<Heading>& headings) override;
  void row(std::span<const Cell> cells) override;

  /// A sentence on how well the tables agree. Throws if they do not.
  [[nodiscard]] std::string verdict() const;

 private:
  struct Column {
    int reference;
    std::size_t result;
    double largest = 0;  // the scale for a reference value of 0
  };

  void compare(int row, std::span<const Cell> cells);
  [[nodiscard]] double difference(int row, const Column& column, const Cell& cell) const;

  DataTable reference_;
  double within_;
  std::vector<Column> columns_;
  std::optional<int> clock_;  // the reference's time or age; without it, rows pair up in order
  std::vector<int> order_;    // of the reference's rows
  std::size_t matched_ = 0;
  long result_rows_ = 0;
  long compared_ = 0;
  long failed_ = 0;
  double worst_ = 0;
  Diagnostic worst_cell_;
};

}  // namespace pspm::library

// The table that a command has printed.
#pragma once

#include <catch2/catch.hpp>
#include <cmath>

#include "cli/shell.hpp"
#include "runtime/support/text.hpp"

namespace pspm::test {

class Printed {
 public:
  explicit Printed(const Outcome& outcome) {
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    bool is_quoted = false;
    for (const char c : outcome.out) {
      if (c == '"') {
        is_quoted = !is_quoted;
      } else if (c == '\n') {
        rows_.emplace_back(1);
      } else if (c == ',' && !is_quoted) {
        rows_.back().emplace_back();
      } else {
        rows_.back().back() += c;
      }
    }
    rows_.pop_back();
  }

  [[nodiscard]] int rows() const { return static_cast<int>(rows_.size()) - 1; }

  [[nodiscard]] std::string text(const std::string& name, int row = 0) const {
    return rows_.at(row + 1).at(std::ranges::find(rows_[0], name) - rows_[0].begin());
  }

  [[nodiscard]] double at(const std::string& name, int row = 0) const {
    return parse_number(text(name, row)).value_or(NAN);
  }

  [[nodiscard]] std::vector<double> column(const std::string& name) const {
    std::vector<double> numbers(rows());
    for (int row = 0; row < rows(); ++row) {
      numbers[row] = at(name, row);
    }
    return numbers;
  }

 private:
  std::vector<std::vector<std::string>> rows_{{""}};
};

}  // namespace pspm::test

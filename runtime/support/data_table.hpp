// The one reader of users' tables: `input`, `start from`, `--params` and `--against`.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/support/diagnostic.hpp"

namespace pspm {

class DataTable {
 public:
  struct Cell {
    std::string name;  // its text, unquoted and trimmed
    int line = 0;
    int column = 0;
  };

  /// Splits at commas, semicolons or tabs, whichever the header uses. Comments and titles above the
  /// header are skipped. If `implied` headings are given and the first row has none of them, it is
  /// data already.
  explicit DataTable(std::shared_ptr<const SourceFile> file,
                     const std::vector<std::string>& implied = {});

  [[nodiscard]] const std::vector<Cell>& header() const { return header_; }
  [[nodiscard]] int columns() const { return static_cast<int>(header_.size()); }
  [[nodiscard]] int rows() const { return static_cast<int>(rows_.size()); }
  [[nodiscard]] const Cell& cell(int row, int column) const { return rows_[row][column]; }
  [[nodiscard]] Location where(const Cell& cell) const;

  /// The column with this heading; case counts only where it tells two columns apart.
  [[nodiscard]] std::optional<int> find(const std::string& heading) const;

  [[nodiscard]] bool is_missing(int row, int column) const;
  [[nodiscard]] bool is_number(int row, int column) const;

  /// Throws an error that names the cell unless it holds a number.
  [[nodiscard]] double number(int row, int column) const;

 private:
  void check_shape() const;

  std::shared_ptr<const SourceFile> file_;
  char separator_;
  std::vector<Cell> header_;
  std::vector<std::vector<Cell>> rows_;
  bool decimal_comma_ = false;
};

}  // namespace pspm

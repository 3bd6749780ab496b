// The one reader of users' tables: `input`, `start from`, `--params`, `--table` and `--against`.
#pragma once

#include <map>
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
    bool quoted = false;
  };
  using Row = std::vector<Cell>;

  /// Splits at commas, semicolons or tabs. Comments, titles above the header and row names are
  /// skipped, and headings are normalised as names are. If `implied` headings are given and no row
  /// has one of them, every row is data.
  explicit DataTable(std::shared_ptr<const SourceFile> file,
                     const std::vector<std::string>& implied = {});

  [[nodiscard]] const Row& header() const { return header_; }
  [[nodiscard]] int columns() const { return static_cast<int>(header_.size()); }
  [[nodiscard]] int rows() const { return static_cast<int>(rows_.size()); }
  [[nodiscard]] const Cell& cell(int row, int column) const { return rows_[row][column]; }
  [[nodiscard]] Location where(const Cell& cell) const;

  /// The column with this heading; case and spaces count only where they tell two columns apart.
  [[nodiscard]] std::optional<int> find(const std::string& heading) const;

  /// Whether the row names that were skipped are numbers that do more than count the rows.
  [[nodiscard]] bool may_have_skipped_data() const { return may_have_skipped_data_; }

  [[nodiscard]] bool is_missing(int row, int column) const;
  [[nodiscard]] bool is_number(int row, int column) const;

  /// Throws an error that names the cell unless it holds a number that can be read in one way only.
  [[nodiscard]] double number(int row, int column) const;

  /// An error that names the cell and its column.
  [[nodiscard]] Error refusal(int row, int column, const std::string& problem, std::string hint,
                              std::string_view code) const;

 private:
  void take_header(const std::vector<std::string>& implied);
  void check_shape() const;
  void drop_unnamed_columns(std::size_t fewest);
  void find_decimal_marks();

  std::shared_ptr<const SourceFile> file_;
  char separator_;
  Row header_;
  std::vector<Row> rows_;
  std::multimap<std::string, int> by_loose_name_;
  bool may_have_skipped_data_ = false;
  bool decimal_comma_ = false;  // some cell can be read in no other way
  bool decimal_point_ = false;
};

}  // namespace pspm

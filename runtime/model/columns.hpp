// A growable table stored as one padded array for each column, as kernels read it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime/model/kernel.hpp"

namespace pspm {

class Columns {
 public:
  explicit Columns(std::size_t width = 0, std::size_t rows = 0);
  Columns(const Columns& other);
  Columns& operator=(const Columns& other);
  Columns(Columns&&) noexcept = default;
  Columns& operator=(Columns&&) noexcept = default;
  ~Columns() = default;

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t width() const { return pointers_.size(); }
  double* operator[](std::size_t column) { return pointers_[column]; }
  const double* operator[](std::size_t column) const { return pointers_[column]; }

  /// Valid until the table next grows.
  [[nodiscard]] TableView view() const { return {pointers_.data(), rows_}; }

  /// Makes room for this many rows.
  void reserve(std::size_t rows);

  /// New rows are 0.
  void resize(std::size_t rows);

  /// Appends a row of `source`, which may be this table or a narrower one. Returns its number.
  std::size_t append(const Columns& source, std::size_t row);

  void swap_columns(std::size_t a, std::size_t b) { std::swap(pointers_[a], pointers_[b]); }

  /// Removes rows, given in rising order. The others keep their order.
  void erase(std::span<const std::size_t> rows);

 private:
  Vector data_;
  std::vector<double*> pointers_;
  std::size_t rows_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace pspm

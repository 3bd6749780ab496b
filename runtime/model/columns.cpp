#include "runtime/model/columns.hpp"

#include <algorithm>

namespace pspm {

Columns::Columns(std::size_t width, std::size_t rows) : pointers_(width) { resize(rows); }

Columns::Columns(const Columns& other) { *this = other; }

Columns& Columns::operator=(const Columns& other) {
  if (this == &other) {
    return *this;
  }
  if (width() != other.width()) {
    *this = Columns(other.width());
  }
  resize(other.rows_);
  for (std::size_t column = 0; column < width(); ++column) {
    std::copy_n(other[column], rows_, pointers_[column]);
  }
  return *this;
}

void Columns::reserve(std::size_t rows) {
  if (padded(rows) > capacity_ || capacity_ == 0) {
    // A column takes an odd number of cache lines, so that the columns do not compete for the same
    // cache sets.
    capacity_ = padded(rows + rows / 2) | row_padding;
    Vector larger(capacity_ * width());
    for (std::size_t column = 0; column < width(); ++column) {
      double* moved = larger.data() + column * capacity_;
      std::copy_n(pointers_[column], rows_, moved);
      pointers_[column] = moved;
    }
    data_ = std::move(larger);
  }
}

void Columns::resize(std::size_t rows) {
  reserve(rows);
  if (rows > rows_) {
    for (double* column : pointers_) {
      std::fill(column + rows_, column + rows, 0.0);
    }
  }
  rows_ = rows;
}

std::size_t Columns::append(const Columns& source, std::size_t row) {
  const std::size_t added = rows_;
  resize(added + 1);
  for (std::size_t column = 0; column < std::min(width(), source.width()); ++column) {
    pointers_[column][added] = source[column][row];
  }
  return added;
}

void Columns::erase(std::span<const std::size_t> rows) {
  if (!rows.empty() && rows.back() + 1 == rows.size()) {
    // The oldest go first, and then nothing needs to move.
    for (double*& column : pointers_) {
      column += rows.size();
    }
    rows_ -= rows.size();
    capacity_ -= rows.size();
    reserve(rows_);
    return;
  }
  if (rows.empty()) {
    return;
  }
  for (double* column : pointers_) {
    double* kept_end = column + rows.front();
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const std::size_t next_gap = k + 1 < rows.size() ? rows[k + 1] : rows_;
      kept_end = std::copy(column + rows[k] + 1, column + next_gap, kept_end);
    }
  }
  rows_ -= rows.size();
}

}  // namespace pspm

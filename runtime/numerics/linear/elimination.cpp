#include "runtime/numerics/linear/elimination.hpp"

#include <algorithm>

namespace pspm::numerics {
namespace {

// A solution is scaled down while a further factor of 1e100 would still not overflow.
constexpr double largest_component = 1e200;
constexpr double rescaling = 1e-100;

void keep_in_range(std::span<double> x, std::size_t latest) {
  if (x[latest] > largest_component) {
    scale(x, rescaling);
  }
}

}  // namespace

Elimination::Profile::Profile(std::span<const double> column, std::size_t from, std::size_t to)
    : first(from) {
  while (first < to && column[first] == 0) {
    ++first;
  }
  while (first < to && column[to - 1] == 0) {
    --to;
  }
  values.assign(column.data() + first, column.data() + to);
}

Elimination::Elimination(const Matrix& matrix) : pivots_(matrix.size) {
  Values unit(matrix.size);
  for (double& one : unit) {
    one = 1;
    columns_.emplace_back(matrix * unit, 0, matrix.size);
    one = 0;
  }
}

bool Elimination::factor(double shift) {
  lower_.clear();
  upper_.clear();
  Values work(pivots_.size());
  for (std::size_t j = 0; j < work.size(); ++j) {
    std::ranges::fill(work, 0.0);
    std::ranges::copy(columns_[j].values, work.data() + columns_[j].first);
    for (std::size_t k = columns_[j].first; k < j; ++k) {
      if (work[k] != 0) {
        add_scaled(work[k], lower_[k].values, work.data() + lower_[k].first);
      }
    }
    pivots_[j] = shift - work[j];
    if (!(pivots_[j] > 0)) {
      return false;
    }
    upper_.emplace_back(work, 0, j);
    scale(lower_.emplace_back(work, j + 1, work.size()).values, 1 / pivots_[j]);
  }
  return true;
}

void Elimination::solve(std::span<double> x) const {
  for (std::size_t j = 0; j < x.size(); ++j) {
    keep_in_range(x, j);
    add_scaled(x[j], lower_[j].values, x.data() + lower_[j].first);
  }
  for (std::size_t j = x.size(); j-- > 0;) {
    x[j] /= pivots_[j];
    keep_in_range(x, j);
    add_scaled(x[j], upper_[j].values, x.data() + upper_[j].first);
  }
}

void Elimination::solve_transposed(std::span<double> x) const {
  for (std::size_t j = 0; j < x.size(); ++j) {
    x[j] = (x[j] + dot(upper_[j].values, x.data() + upper_[j].first)) / pivots_[j];
    keep_in_range(x, j);
  }
  for (std::size_t j = x.size(); j-- > 0;) {
    x[j] += dot(lower_[j].values, x.data() + lower_[j].first);
    keep_in_range(x, j);
  }
}

}  // namespace pspm::numerics

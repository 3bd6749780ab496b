// A matrix-free operator: a square matrix without negative entries, known by its products with
// vectors.
#pragma once

#include <span>
#include <vector>

#include "runtime/numerics/linear/vectors.hpp"

namespace pspm::numerics {

struct Matrix {
  std::size_t size = 0;
  Operator times = {};
  Operator transposed_times = {};

  [[nodiscard]] Values operator*(std::span<const double> x) const;
  [[nodiscard]] Matrix transposed() const { return {size, transposed_times, times}; }
};

/// A subset of the indices of a vector.
class Subset {
 public:
  /// It holds the indices at which `marks` is positive.
  explicit Subset(std::span<const double> marks = {});

  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] Values gather(std::span<const double> whole) const;

  /// The other components are 0.
  [[nodiscard]] Values scatter(std::span<const double> part) const;
  [[nodiscard]] Values indicator() const { return scatter(Values(size(), 1)); }

  /// The principal submatrix of `whole` on these indices.
  [[nodiscard]] Matrix block(const Matrix& whole) const;

 private:
  std::size_t whole_size_;
  std::vector<std::size_t> members_;
};

/// The indices at which A^k support is positive, for some k >= 0.
Subset reachable(const Matrix& matrix, Values support);

/// Whether some power of the matrix is 0.
bool is_nilpotent(const Matrix& matrix);

}  // namespace pspm::numerics

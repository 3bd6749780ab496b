// A square matrix without negative entries, known by what it does to a vector.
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

/// Some of the cells of a mesh.
class Subset {
 public:
  /// Those at which `marks` is positive.
  explicit Subset(std::span<const double> marks = {});

  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] Values gather(std::span<const double> whole) const;

  /// With 0 in the other cells.
  [[nodiscard]] Values scatter(std::span<const double> part) const;
  [[nodiscard]] Values indicator() const { return scatter(Values(size(), 1)); }

  /// Its rows and columns of `whole`.
  [[nodiscard]] Matrix block(const Matrix& whole) const;

 private:
  std::size_t whole_size_;
  std::vector<std::size_t> members_;
};

/// The cells that are occupied now or at any later step.
Subset reachable(const Matrix& matrix, Values occupied);

/// Whether some power of it is 0.
bool is_nilpotent(const Matrix& matrix);

}  // namespace pspm::numerics

// Gaussian elimination of s I - A without pivoting, within the profile of A's columns.
//
// All pivots are positive exactly if s exceeds A's spectral radius (s I - A is then an M-matrix).
// Only the pivots involve a subtraction, so small components keep their relative accuracy, which a
// pivoting solver would spoil.
#pragma once

#include "runtime/numerics/linear/operator.hpp"

namespace pspm::numerics {

/// The most rows for which it is quick even if the matrix is dense.
constexpr std::size_t elimination_limit = 2000;

class Elimination {
 public:
  explicit Elimination(const Matrix& matrix);

  /// Whether `shift` exceeds the spectral radius. Only then can it solve.
  bool factor(double shift);

  /// In place. A solution that would overflow is scaled down.
  void solve(std::span<double> x) const;
  void solve_transposed(std::span<double> x) const;

 private:
  // A run of a column, with zeros before and after.
  struct Run {
    Run(std::span<const double> column, std::size_t from, std::size_t to);
    std::size_t first;
    Values values;
  };

  std::vector<Run> columns_;
  std::vector<Run> lower_;  // both factors with their signs reversed, and so positive
  std::vector<Run> upper_;
  Values pivots_;
};

}  // namespace pspm::numerics

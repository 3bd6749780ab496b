// Gaussian elimination of s I - A = L U without pivoting, within the profile of A's columns, for an
// A without negative entries (Berman and Plemmons, Nonnegative Matrices in the Mathematical
// Sciences, chapter 6).
//
// All pivots are positive exactly if s exceeds A's spectral radius (s I - A is then an M-matrix).
// Only the pivots involve a subtraction, so small components keep their relative accuracy, which a
// pivoting solver would spoil.
#pragma once

#include "runtime/numerics/linear/operator.hpp"

namespace pspm::numerics {

/// The most rows for which elimination is offered. It is tuned, and bounds the cubic time and the
/// square memory that a dense matrix takes.
constexpr std::size_t elimination_limit = 2000;

class Elimination {
 public:
  explicit Elimination(const Matrix& matrix);

  /// Returns whether `shift` exceeds the spectral radius. Only then may a solve follow.
  bool factor(double shift);

  /// These solve in place. A solution that would overflow is scaled down.
  void solve(std::span<double> x) const;
  void solve_transposed(std::span<double> x) const;

 private:
  // The part of a column between its first and last entry other than 0.
  struct Profile {
    Profile(std::span<const double> column, std::size_t from, std::size_t to);
    std::size_t first;
    Values values;
  };

  std::vector<Profile> columns_;
  std::vector<Profile> lower_;  // both factors with their signs reversed, and so positive
  std::vector<Profile> upper_;
  Values pivots_;
};

}  // namespace pspm::numerics

// The rightmost roots of det(z M - instant - delayed(z)) = 0, where M is 1 on the first few
// diagonal entries and 0 elsewhere.
//
// The argument principle counts the roots to the right of a vertical line. They are then sought one
// by one until that many are known, so that none is missed however close they lie.
// For the counting, see Delves and Lyness (1967), Math. Comp. 21, 543-560.
#pragma once

#include <functional>

#include "runtime/numerics/nonlinear/spectrum.hpp"

namespace pspm::numerics {

struct Characteristic {
  Index differential = 0;  // the rows that have z
  MatrixXd instant = {};
  std::function<MatrixXcd(Complex)> delayed = {};  // absent if there are no delays
  double memory = 1;                               // the longest delay that matters
  double limit = 0;                                // `delayed` holds only to the right of this

  /// Throws a numerical error if the roots cannot be accounted for.
  [[nodiscard]] Spectrum spectrum(const std::vector<Complex>& hints) const;

  [[nodiscard]] MatrixXcd without_delay(Complex z) const;
  [[nodiscard]] Complex value(Complex z) const;
};

/// Drops those with a negative imaginary part, and sorts the others from the right.
std::vector<Complex> upper_half(std::vector<Complex> roots);

}  // namespace pspm::numerics

// The dominant eigenvalue of a matrix without negative entries, and its eigenvectors.
#pragma once

#include <optional>

#include "runtime/numerics/linear/operator.hpp"

namespace pspm::numerics {

struct Perron {
  double root = 0;
  Values right = {};  // sums to 1; empty if the root is 0
  Values left = {};   // left . right = 1; empty too if the root is defective
  std::optional<double> second_modulus = {};
};

/// Throws a numerical error rather than return a root that it could not confirm.
Perron perron(const Matrix& matrix);

/// The root alone, which is quicker if the others are much smaller.
double spectral_radius(const Matrix& matrix);

/// The modulus of the next eigenvalue, unless rounding errors hide it.
std::optional<double> second_modulus(const Matrix& matrix, const Perron& dominant);

}  // namespace pspm::numerics

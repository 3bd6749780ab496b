// The Perron root r of a matrix without negative entries, with A v = r v and w' A = r w' (Berman
// and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 2).
//
// A small stored matrix gets the QR algorithm and inverse iteration. A matrix-free one gets
// Arnoldi's method, checked by power iteration, or else bisection on whether s I - A is an
// M-matrix.
#pragma once

#include <optional>

#include "runtime/numerics/linear/dense.hpp"
#include "runtime/numerics/linear/operator.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {

// ---- Stored matrices

struct DensePerron {
  double root = 0;
  VectorXd right;  // sums to 1
  VectorXd left;   // left . right = 1
};

DensePerron perron(const MatrixXd& matrix);

/// The derivative of `found.right` as the matrix changes by dM, for each column dM * right of
/// `perturbations`.
MatrixXd perron_shift(const MatrixXd& matrix, const DensePerron& found,
                      const MatrixXd& perturbations);

// ---- Matrix-free operators

struct Perron {
  double root = 0;
  Values right = {};  // sums to 1; empty if the root is 0
  Values left = {};   // left . right = 1; empty too if the root is defective
  std::optional<double> second_modulus = {};
};

/// These have types of their own, so that a caller can say what they mean for its matrix.
struct MatrixOverflow : Error {
  using Error::Error;
};
struct PerronNotConverged : Error {
  using Error::Error;
};

/// Throws one of those errors rather than return a root that it could not confirm.
Perron perron(const Matrix& matrix);

/// The root alone, which is quicker to find if the other eigenvalues are much smaller.
double spectral_radius(const Matrix& matrix);

/// The modulus of the subdominant eigenvalue, unless rounding errors hide it.
std::optional<double> second_modulus(const Matrix& matrix, const Perron& dominant);

}  // namespace pspm::numerics

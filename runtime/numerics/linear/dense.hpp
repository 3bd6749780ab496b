// Small dense matrices. Eigen's solvers are slow to compile, so only algebra.cpp includes them.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

namespace pspm::numerics {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Complex = std::complex<double>;

/// Not finite if `matrix` is singular.
MatrixXd solve(const MatrixXd& matrix, const MatrixXd& right);
MatrixXcd solve(const MatrixXcd& matrix, const MatrixXcd& right);

double determinant(const MatrixXd& matrix);
Complex determinant(const MatrixXcd& matrix);

std::vector<Complex> eigenvalues(MatrixXd matrix);

/// The dominant eigenvalue of a matrix without negative entries. `right` sums to 1, and
/// left . right = 1.
struct DensePerron {
  double root = 0;
  VectorXd right;
  VectorXd left;
};

DensePerron perron(const MatrixXd& matrix);

/// The change of `found.right` as the matrix changes by dM, for each column dM * right of `pushes`.
MatrixXd perron_shift(const MatrixXd& matrix, const DensePerron& found, const MatrixXd& pushes);

}  // namespace pspm::numerics

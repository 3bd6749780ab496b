// Small dense matrices: A X = B by LU factorization with partial pivoting, and A v = lambda v by
// the QR algorithm (Golub and Van Loan, Matrix Computations, chapters 3 and 7). Eigen's solvers
// are slow to compile, so no header includes them.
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

/// The solution is not finite if `matrix` is singular.
MatrixXd solve(const MatrixXd& matrix, const MatrixXd& right);
MatrixXcd solve(const MatrixXcd& matrix, const MatrixXcd& right);

double determinant(const MatrixXd& matrix);
Complex determinant(const MatrixXcd& matrix);

std::vector<Complex> eigenvalues(MatrixXd matrix);

}  // namespace pspm::numerics

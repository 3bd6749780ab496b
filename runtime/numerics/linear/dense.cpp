#include "runtime/numerics/linear/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {
namespace {

// Balancing (Parlett and Reinsch 1969, Numerische Mathematik 13, 293-304) evens out rows and
// columns by powers of 2, so that the units of the variables cost no digits.
void balance(MatrixXd& matrix) {
  constexpr int sweeps = 6;  // tuned: rough balance is enough
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      const double own = std::abs(matrix(i, i));
      const double ratio = (matrix.row(i).lpNorm<1>() - own) / (matrix.col(i).lpNorm<1>() - own);
      if (std::isnormal(ratio)) {
        const double factor = std::ldexp(1.0, std::ilogb(ratio) / 2);
        matrix.row(i) /= factor;
        matrix.col(i) *= factor;
      }
    }
  }
}

}  // namespace

MatrixXd solve(const MatrixXd& matrix, const MatrixXd& right) {
  return Eigen::PartialPivLU<MatrixXd>(matrix).solve(right);
}

MatrixXcd solve(const MatrixXcd& matrix, const MatrixXcd& right) {
  return Eigen::PartialPivLU<MatrixXcd>(matrix).solve(right);
}

double determinant(const MatrixXd& matrix) { return matrix.determinant(); }
Complex determinant(const MatrixXcd& matrix) { return matrix.determinant(); }

std::vector<Complex> eigenvalues(MatrixXd matrix) {
  if (matrix.size() == 0) {
    return {};
  }
  balance(matrix);
  const Eigen::EigenSolver<MatrixXd> solver(matrix, false);
  if (solver.info() != Eigen::Success) {
    throw Error(Fault::numerics, {}, "the eigenvalues of a matrix could not be computed", {},
                "not-solved");
  }
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

}  // namespace pspm::numerics

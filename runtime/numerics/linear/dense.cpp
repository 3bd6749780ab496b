#include "runtime/numerics/linear/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {
namespace {

// Evens out rows and columns, so that the units of the variables cost no digits.
void balance(MatrixXd& matrix) {
  constexpr int sweeps = 6;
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

// Inverse iteration from just above the root, where the inverse has no negative entries.
VectorXd dominant_vector(const MatrixXd& matrix, double root) {
  const Index size = matrix.rows();
  const double shift = root > 0 ? root * (1 + 1e-9) : 1;
  const Eigen::PartialPivLU<MatrixXd> factors(MatrixXd::Identity(size, size) - matrix / shift);
  MatrixXd vector = MatrixXd::Ones(size, 1);
  for (int i = 0; i < 3; ++i) {
    vector = factors.solve(vector).eval();
    vector /= vector.sum();
  }
  return vector;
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

DensePerron perron(const MatrixXd& matrix) {
  if (matrix.rows() == 1) {
    return {matrix(0, 0), VectorXd::Ones(1), VectorXd::Ones(1)};
  }
  DensePerron found;
  for (const Complex value : eigenvalues(matrix)) {
    found.root = std::max(found.root, value.real());
  }
  found.right = dominant_vector(matrix, found.root);
  found.left = dominant_vector(matrix.transpose(), found.root);
  found.left /= found.left.dot(found.right);
  return found;
}

MatrixXd perron_shift(const MatrixXd& matrix, const DensePerron& found, const MatrixXd& pushes) {
  const Index size = matrix.rows();
  if (size == 1 || found.root == 0) {
    return MatrixXd::Zero(size, pushes.cols());
  }
  // The last term pins the sum of the vector.
  const MatrixXd pinned = found.root * MatrixXd::Identity(size, size) - matrix +
                          found.root * found.right.replicate(1, size);
  const MatrixXd shift =
      solve(pinned, MatrixXd(pushes - found.right * (found.left.transpose() * pushes)));
  return shift.allFinite() ? shift : MatrixXd::Zero(size, pushes.cols());
}

}  // namespace pspm::numerics

#include "runtime/numerics/linear/krylov.hpp"

// GCC 12 sees a use after free inside Eigen where there is none.
#if __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Wuse-after-free"
#endif

#include <Spectra/GenEigsSolver.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <unsupported/Eigen/IterativeSolvers>

namespace pspm::numerics {
namespace {

// These are tuned. A larger basis separates close eigenvalues in fewer restarts, but each of its
// vectors costs memory and orthogonalisation. The limits bound the time lost before a caller falls
// back on a direct method.
constexpr int arnoldi_basis = 36;
constexpr int most_arnoldi_restarts = 60;
constexpr Eigen::Index gmres_basis = 120;
constexpr Eigen::Index most_gmres_iterations = 3000;

// The root and a complex pair after it make three eigenvalues.
constexpr int leading_eigenvalues = 3;

// Both methods aim at a relative residual of a few hundred roundings. GMRES only estimates its
// own, so the true one is checked with a margin.
constexpr double residual_goal = 1e-13;
constexpr double largest_true_residual = 1e-10;

// The interfaces that the two libraries expect of a matrix.
struct Adapter {
  using Scalar = double;
  const Matrix& matrix;

  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(matrix.size); }
  [[nodiscard]] Eigen::Index cols() const { return rows(); }
  void perform_op(const double* in, double* out) const {
    matrix.times({in, matrix.size}, {out, matrix.size});
  }
};

struct IdentityMinus : Adapter {
  Eigen::VectorXd operator*(const Eigen::VectorXd& x) const {
    Eigen::VectorXd product(rows());
    perform_op(x.data(), product.data());
    return x - product;
  }
};

Values moduli_of(const Eigen::VectorXcd& eigenvalues) {
  Values moduli(eigenvalues.size());
  std::ranges::transform(eigenvalues, moduli.begin(), [](auto z) { return std::abs(z); });
  std::ranges::sort(moduli, std::greater());
  return moduli;
}

}  // namespace

RitzValues arnoldi(const Matrix& matrix, Wanted wanted) {
  using Spectra::SortRule;
  const bool by_modulus = wanted == Wanted::largest_moduli;
  Adapter adapter{matrix};
  Spectra::GenEigsSolver solver(adapter, by_modulus ? leading_eigenvalues : 1, arnoldi_basis);
  try {
    solver.init();
    solver.compute(by_modulus ? SortRule::LargestMagn : SortRule::LargestReal,
                   most_arnoldi_restarts, residual_goal, SortRule::LargestReal);
  } catch (const std::runtime_error&) {
    return {};  // its QR step has failed
  }
  const Eigen::VectorXcd found = solver.eigenvalues();
  if (found.size() == 0) {
    return {};
  }
  const Eigen::VectorXd vector = solver.eigenvectors(1).col(0).cwiseAbs();
  return {moduli_of(found), {vector.begin(), vector.end()}};
}

Values dense_moduli(const Matrix& matrix) {
  const Adapter adapter{matrix};
  Eigen::MatrixXd dense(adapter.rows(), adapter.cols());
  for (Eigen::Index j = 0; j < dense.cols(); ++j) {
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(dense.rows(), j);
    adapter.perform_op(unit.data(), dense.col(j).data());
  }
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(dense, false);
  return solver.info() == Eigen::Success ? moduli_of(solver.eigenvalues()) : Values();
}

std::optional<Values> gmres(const Matrix& matrix, std::span<const double> b) {
  const IdentityMinus system{{matrix}};
  const Eigen::VectorXd right = Eigen::VectorXd::Map(b.data(), system.rows());
  Eigen::VectorXd x = Eigen::VectorXd::Zero(system.rows());
  Eigen::Index iterations = most_gmres_iterations;
  double tolerance = residual_goal;
  // The public class insists on a stored matrix.
  Eigen::internal::gmres(system, right, x, Eigen::IdentityPreconditioner(), iterations, gmres_basis,
                         tolerance);
  if (!((system * x - right).norm() <= largest_true_residual * right.norm())) {
    return std::nullopt;
  }
  return Values(x.begin(), x.end());
}

}  // namespace pspm::numerics

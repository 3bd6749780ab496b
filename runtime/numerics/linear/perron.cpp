#include "runtime/numerics/linear/perron.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "runtime/numerics/linear/elimination.hpp"
#include "runtime/numerics/linear/krylov.hpp"

namespace pspm::numerics {
namespace {

// The most rows for bisection as the first choice (it must be at least what `arnoldi` needs), and
// for the QR algorithm as a source of the second modulus. Both are tuned, and bound a cubic cost.
constexpr std::size_t bisection_limit = 64;
constexpr std::size_t dense_limit = 400;

// Inverse iteration is shifted above the root by these shares of it, which must exceed the root's
// error. Each iteration gains about as many digits as the shift has, so a few are enough.
constexpr double dense_shift = 1e-9;
constexpr double bisection_shift = 1e-14;
constexpr int inverse_iterations = 3;

// Those iterations leave about dense_shift^3 in an entry that should be 0. A smaller share than
// this counts as 0, or a caller who scales by the entry would chase the noise.
constexpr double unreached_share = 1e-22;

// Power iteration stops at these relative residuals. They are tuned: smaller ones give more digits,
// until rounding errors keep a large matrix from ever reaching them.
constexpr double two_sided_tolerance = 1e-10;
constexpr double one_sided_tolerance = 1e-11;

// The most power iterations, tuned to weigh their time against that of the next method.
constexpr int iterations_before_arnoldi = 30;
constexpr int iterations_after_arnoldi = 50;
constexpr int iterations_as_last_resort = 20000;

// Two computations of one number agree if they differ by less than this share of it. It is tuned
// to lie between the rounding errors of a simple eigenvalue and those of a defective one.
constexpr double agreement = 1e-6;

// A modulus below this share of the root is rounding noise, and counts as 0.
constexpr double negligible_modulus = 1e-12;

// Inverse iteration starts just above the root, where the inverse has no negative entries.
VectorXd dominant_vector(const MatrixXd& matrix, double root) {
  const Index size = matrix.rows();
  const double shift = root > 0 ? root * (1 + dense_shift) : 1;
  const Eigen::PartialPivLU<MatrixXd> factors(MatrixXd::Identity(size, size) - matrix / shift);
  MatrixXd vector = MatrixXd::Ones(size, 1);
  for (int i = 0; i < inverse_iterations; ++i) {
    vector = factors.solve(vector).eval();
    vector /= vector.sum();
  }
  return vector;
}

void normalise(Values& x) { scale(x, 1 / total(x)); }

// This adds the plain residual and the one weighted by the other eigenvector. The second does not
// change if components are rescaled, and so exposes the false eigenvalues with tiny plain residuals
// that Krylov methods find for a far from normal matrix (Trefethen and Embree 2005).
double residual_norm(const Values& x, const Values& image, double root, const Values& other) {
  Values residual(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    residual[i] = std::abs(image[i] / root - x[i]);
  }
  return total(residual) + dot(residual, other.data()) / dot(x, other.data());
}

// Power iteration runs from both sides until the residuals are small. It works on A + root I, which
// has no second eigenvalue of the same modulus even if A is periodic.
std::optional<Perron> power_iteration(const Matrix& matrix, Values right, Values left, int steps) {
  for (int step = 0; step < steps && !right.empty() && !left.empty(); ++step) {
    normalise(right);
    normalise(left);
    const Values image = matrix * right;
    const Values preimage = matrix.transposed() * left;
    const double overlap = dot(left, right.data());
    const double root = dot(left, image.data()) / overlap;
    if (residual_norm(right, image, root, left) + residual_norm(left, preimage, root, right) <
        two_sided_tolerance) {
      scale(left, 1 / overlap);
      return Perron{root, right, left};
    }
    add_scaled(1 / root, image, right.data());
    add_scaled(1 / root, preimage, left.data());
  }
  return std::nullopt;
}

// Bisection is slow but sure: periodic, reducible and defective matrices are all alike to it.
Perron bisect(const Matrix& matrix) {
  Elimination elimination(matrix);
  Perron result{0, Values(matrix.size, 1), Values(matrix.size, 1)};
  double above = 2 * std::ranges::max(matrix * result.right);
  for (double middle = above / 2; result.root < middle && middle < above;
       middle = (result.root + above) / 2) {
    (elimination.factor(middle) ? above : result.root) = middle;
  }
  if (!elimination.factor(above * (1 + bisection_shift))) {
    throw MatrixOverflow(Fault::numerics, {}, "the matrix overflows", {}, "blow-up");
  }
  for (int step = 0; step < inverse_iterations; ++step) {
    elimination.solve(result.right);
    elimination.solve_transposed(result.left);
    normalise(result.right);
    normalise(result.left);
  }
  // The overlap of a defective root's vectors is only as large as the shift above the root.
  const double overlap = dot(result.left, result.right.data());
  Values again = result.right;
  elimination.solve(again);
  normalise(again);
  if (std::abs(dot(result.left, again.data()) - overlap) < agreement * overlap) {
    scale(result.left, 1 / overlap);
  } else {
    result.left.clear();
  }
  return result;
}

// A matrix and its transpose suffer different rounding errors, so agreement is a fair test.
std::optional<double> agreed_second(const Values& moduli, const Values& others, double root) {
  if (moduli.size() < 2 || others.size() < 2 || std::abs(moduli[0] - root) > agreement * root) {
    return std::nullopt;
  }
  if (std::max(moduli[1], others[1]) < negligible_modulus * root) {
    return 0.0;
  }
  if (std::abs(moduli[1] - others[1]) > agreement * moduli[1]) {
    return std::nullopt;
  }
  return std::min(moduli[1], root);
}

}  // namespace

DensePerron perron(const MatrixXd& matrix) {
  if (matrix.rows() == 1) {
    return {matrix(0, 0), VectorXd::Ones(1), VectorXd::Ones(1)};
  }
  DensePerron found;
  for (const Complex value : eigenvalues(matrix)) {
    found.root = std::max(found.root, value.real());
  }
  found.right = dominant_vector(matrix, found.root);
  found.right = (found.right.array().abs() < unreached_share).select(0, found.right);
  found.left = dominant_vector(matrix.transpose(), found.root);
  found.left /= found.left.dot(found.right);
  return found;
}

MatrixXd perron_shift(const MatrixXd& matrix, const DensePerron& found,
                      const MatrixXd& perturbations) {
  const Index size = matrix.rows();
  if (size == 1 || found.root == 0) {
    return MatrixXd::Zero(size, perturbations.cols());
  }
  // The last term pins the sum of the vector.
  const MatrixXd pinned = found.root * MatrixXd::Identity(size, size) - matrix +
                          found.root * found.right.replicate(1, size);
  const MatrixXd shift = solve(
      pinned, MatrixXd(perturbations - found.right * (found.left.transpose() * perturbations)));
  return shift.allFinite() ? shift : MatrixXd::Zero(size, perturbations.cols());
}

Perron perron(const Matrix& matrix) {
  if (is_nilpotent(matrix)) {
    return {};
  }
  if (matrix.size <= bisection_limit) {
    return bisect(matrix);
  }
  for (const Wanted wanted : {Wanted::largest_moduli, Wanted::largest_real_part}) {
    const RitzValues right = arnoldi(matrix, wanted);
    const RitzValues left = right.vector.empty() ? right : arnoldi(matrix.transposed(), wanted);
    if (auto result =
            power_iteration(matrix, right.vector, left.vector, iterations_after_arnoldi)) {
      if (wanted == Wanted::largest_moduli) {
        result->second_modulus = agreed_second(right.moduli, left.moduli, result->root);
      }
      return *result;
    }
  }
  if (matrix.size <= elimination_limit) {
    return bisect(matrix);
  }
  const Values ones(matrix.size, 1);
  if (const auto result = power_iteration(matrix, ones, ones, iterations_as_last_resort)) {
    return *result;
  }
  throw PerronNotConverged(Fault::numerics, {}, "the dominant eigenvalue did not converge", {},
                           "not-solved");
}

double spectral_radius(const Matrix& matrix) {
  Values x(matrix.size, 1);
  for (int step = 0; step < iterations_before_arnoldi && total(x) > 0; ++step) {
    normalise(x);
    const Values image = matrix * x;
    if (residual_norm(x, image, total(image), x) < one_sided_tolerance) {
      return total(image);
    }
    x = image;
  }
  return perron(matrix).root;
}

std::optional<double> second_modulus(const Matrix& matrix, const Perron& dominant) {
  if (dominant.second_modulus || dominant.root == 0 || matrix.size > dense_limit) {
    return dominant.second_modulus;
  }
  return agreed_second(dense_moduli(matrix), dense_moduli(matrix.transposed()), dominant.root);
}

}  // namespace pspm::numerics

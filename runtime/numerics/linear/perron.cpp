#include "runtime/numerics/linear/perron.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/linear/elimination.hpp"
#include "runtime/numerics/linear/krylov.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {
namespace {

constexpr std::size_t small = 64;

void normalise(Values& x) { scale(x, 1 / total(x)); }

// The larger of the plain residual and the one weighted by the other eigenvector. The second does
// not change if cells are rescaled, and so exposes the false eigenvalues with tiny plain residuals
// that Krylov methods find when growth runs one way (Trefethen and Embree 2005).
double misfit(const Values& x, const Values& image, double root, const Values& other) {
  Values residual(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    residual[i] = std::abs(image[i] / root - x[i]);
  }
  return total(residual) + dot(residual, other.data()) / dot(x, other.data());
}

// Power iteration from both sides until the vectors fit. It is on A + root I, where a periodic
// life cycle has no second eigenvalue of the same modulus.
std::optional<Perron> confirm(const Matrix& matrix, Values right, Values left, int steps) {
  for (int step = 0; step < steps && !right.empty() && !left.empty(); ++step) {
    normalise(right);
    normalise(left);
    const Values image = matrix * right;
    const Values preimage = matrix.transposed() * left;
    const double overlap = dot(left, right.data());
    const double root = dot(left, image.data()) / overlap;
    if (misfit(right, image, root, left) + misfit(left, preimage, root, right) < 1e-10) {
      scale(left, 1 / overlap);
      return Perron{root, right, left};
    }
    add_scaled(1 / root, image, right.data());
    add_scaled(1 / root, preimage, left.data());
  }
  return std::nullopt;
}

// Slow but sure: periodic, reducible and defective matrices are all alike to it.
Perron bisect(const Matrix& matrix) {
  Elimination elimination(matrix);
  Perron result{0, Values(matrix.size, 1), Values(matrix.size, 1)};
  double above = 2 * std::ranges::max(matrix * result.right);
  for (double middle = above / 2; result.root < middle && middle < above;
       middle = (result.root + above) / 2) {
    (elimination.factor(middle) ? above : result.root) = middle;
  }
  if (!elimination.factor(above * (1 + 1e-14))) {
    throw Error(Fault::numerics, {}, "the projection matrix overflows", "rescale the fecundity",
                "blow-up");
  }
  for (int step = 0; step < 3; ++step) {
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
  if (std::abs(dot(result.left, again.data()) - overlap) < 1e-6 * overlap) {
    scale(result.left, 1 / overlap);
  } else {
    result.left.clear();
  }
  return result;
}

// A matrix and its transpose suffer different rounding errors, so agreement is a fair test.
std::optional<double> agreed_second(const Values& moduli, const Values& others, double root) {
  if (moduli.size() < 2 || others.size() < 2 || std::abs(moduli[0] - root) > 1e-6 * root) {
    return std::nullopt;
  }
  if (std::max(moduli[1], others[1]) < 1e-12 * root) {
    return 0.0;
  }
  if (std::abs(moduli[1] - others[1]) > 1e-6 * moduli[1]) {
    return std::nullopt;
  }
  return std::min(moduli[1], root);
}

}  // namespace

Perron perron(const Matrix& matrix) {
  if (is_nilpotent(matrix)) {
    return {};
  }
  if (matrix.size <= small) {
    return bisect(matrix);
  }
  for (const Wanted wanted : {Wanted::largest_moduli, Wanted::largest_real_part}) {
    const RitzValues right = arnoldi(matrix, wanted);
    const RitzValues left = right.vector.empty() ? right : arnoldi(matrix.transposed(), wanted);
    if (auto result = confirm(matrix, right.vector, left.vector, 50)) {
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
  if (const auto result = confirm(matrix, ones, ones, 20000)) {
    return *result;
  }
  throw Error(Fault::numerics, {}, "the dominant eigenvalue did not converge",
              "use at most 2000 bins in all, for which there is a direct method", "not-solved");
}

double spectral_radius(const Matrix& matrix) {
  Values x(matrix.size, 1);
  for (int step = 0; step < 30 && total(x) > 0; ++step) {
    normalise(x);
    const Values image = matrix * x;
    if (misfit(x, image, total(image), x) < 1e-11) {
      return total(image);
    }
    x = image;
  }
  return perron(matrix).root;
}

std::optional<double> second_modulus(const Matrix& matrix, const Perron& dominant) {
  constexpr std::size_t dense_limit = 400;
  if (dominant.second_modulus || dominant.root == 0 || matrix.size > dense_limit) {
    return dominant.second_modulus;
  }
  return agreed_second(dense_moduli(matrix), dense_moduli(matrix.transposed()), dominant.root);
}

}  // namespace pspm::numerics

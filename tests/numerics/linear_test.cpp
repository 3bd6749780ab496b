// Dense and matrix-free linear algebra, on matrices whose spectra and inverses have closed forms.
#include <catch2/catch.hpp>
#include <numbers>

#include "runtime/numerics/linear/elimination.hpp"
#include "runtime/numerics/linear/krylov.hpp"
#include "runtime/numerics/linear/perron.hpp"

namespace pspm::test {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using numerics::Complex;
using numerics::Values;
using std::numbers::phi;
using std::numbers::pi;

numerics::Matrix as_operator(const MatrixXd& matrix) {
  const auto product = [](const MatrixXd& entries) -> numerics::Operator {
    return [entries](std::span<const double> in, std::span<double> out) {
      std::ranges::fill(out, 0.0);
      for (Index j = 0; j < entries.cols(); ++j) {
        numerics::add_scaled(in[j], {&entries(0, j), out.size()}, out.data());
      }
    };
  };
  return {static_cast<std::size_t>(matrix.rows()), product(matrix), product(matrix.transpose())};
}

// Its eigenvalues are diagonal + 2 sqrt(below * above) cos(k pi / (size + 1)).
MatrixXd tridiagonal(Index size, double below, double diagonal, double above) {
  MatrixXd matrix = MatrixXd::Zero(size, size);
  matrix.diagonal(-1).setConstant(below);
  matrix.diagonal().setConstant(diagonal);
  matrix.diagonal(1).setConstant(above);
  return matrix;
}

TEST_CASE("dense solves pivot, and a singular matrix gives no finite answer") {
  const MatrixXd matrix{{0, 2}, {3, 4}};
  CHECK(numerics::solve(matrix, MatrixXd{{4}, {11}}).isApprox(MatrixXd{{1}, {2}}, 1e-15));
  CHECK(numerics::determinant(matrix) == Approx(-6).epsilon(1e-15));
  CHECK_FALSE(numerics::solve(MatrixXd{{1, 2}, {2, 4}}, MatrixXd{{1}, {1}}).allFinite());

  const Complex i(0, 1);
  const Eigen::MatrixXcd complex{{1.0, i}, {i, 1.0}};
  const Eigen::MatrixXcd solution = numerics::solve(complex, Eigen::MatrixXcd{{2.0}, {0.0}});
  CHECK(std::abs(solution(0) - 1.0) + std::abs(solution(1) + i) < 1e-15);
  CHECK(std::abs(numerics::determinant(complex) - 2.0) < 1e-15);
}

TEST_CASE("dense eigenvalues do not depend on the units of the variables") {
  const double unit = GENERATE(1.0, 1e9);
  auto found = numerics::eigenvalues(tridiagonal(3, -unit, 2, 1 / unit));
  std::ranges::sort(found, {}, [](Complex z) { return z.imag(); });
  REQUIRE(found.size() == 3);
  for (int k = 0; k < 3; ++k) {
    CHECK(std::abs(found[k] - Complex(2, (k - 1) * std::numbers::sqrt2)) < 1e-13);
  }
  CHECK(numerics::eigenvalues(MatrixXd()).empty());
}

TEST_CASE("the dense Perron root of Fibonacci's matrix is the golden ratio") {
  const MatrixXd matrix{{1, 2}, {0.5, 0}};
  const numerics::DensePerron found = numerics::perron(matrix);
  CHECK(found.root == Approx(phi).epsilon(1e-14));
  CHECK(found.right[0] == Approx(phi / (phi + 0.5)).epsilon(1e-14));
  CHECK(found.right.sum() == Approx(1).epsilon(1e-14));
  CHECK(found.left[1] / found.left[0] == Approx(2 / phi).epsilon(1e-14));
  CHECK(found.left.dot(found.right) == Approx(1).epsilon(1e-14));
}

TEST_CASE("the dense Perron vector of a periodic matrix has the right derivative") {
  // With a in the corner, the root is sqrt(a) and the vector starts with sqrt(a) / (1 + sqrt(a)).
  const MatrixXd matrix{{0, 4}, {1, 0}};
  const numerics::DensePerron found = numerics::perron(matrix);
  CHECK(found.root == Approx(2).epsilon(1e-14));
  const MatrixXd shift = numerics::perron_shift(matrix, found, MatrixXd{{found.right[1]}, {0}});
  CHECK(shift.isApprox(MatrixXd{{1.0 / 36}, {-1.0 / 36}}, 1e-13));
}

TEST_CASE("the matrix-free Perron root is right, also far from a normal matrix") {
  const int size = GENERATE(5, 100);  // bisection comes first for one, and Arnoldi for the other
  const double ratio = GENERATE(1.0, 3.0);
  CAPTURE(size, ratio);
  const numerics::Matrix matrix = as_operator(tridiagonal(size, ratio, 1, 1 / ratio));
  const double angle = pi / (size + 1);
  const numerics::Perron found = numerics::perron(matrix);
  CHECK(found.root == Approx(1 + 2 * std::cos(angle)).epsilon(1e-12));
  CHECK(numerics::spectral_radius(matrix) == Approx(1 + 2 * std::cos(angle)).epsilon(1e-10));
  REQUIRE(found.left.size() == matrix.size);
  CHECK(numerics::total(found.right) == Approx(1).epsilon(1e-13));
  CHECK(numerics::dot(found.left, found.right.data()) == Approx(1).epsilon(1e-13));
  for (int i = 0; i < size; ++i) {
    const double wave = std::sin((i + 1) * angle) / std::sin(angle);
    CHECK(found.right[i] / found.right[0] == Approx(std::pow(ratio, i) * wave).epsilon(1e-8));
    CHECK(found.left[i] / found.left[0] == Approx(std::pow(ratio, -i) * wave).epsilon(1e-8));
  }
  // Rounding may hide the second modulus of the skewed matrix, but must not give a wrong one.
  if (const auto second = numerics::second_modulus(matrix, found); second || ratio == 1) {
    CHECK(second.value_or(0) == Approx(1 + 2 * std::cos(2 * angle)).epsilon(1e-6));
  }
}

TEST_CASE("the matrix-free Perron root copes with periodic, nilpotent and defective matrices") {
  const int size = GENERATE(4, 70);
  CAPTURE(size);
  MatrixXd matrix = tridiagonal(size, 1, 0, 0);
  CHECK(numerics::is_nilpotent(as_operator(matrix)));
  CHECK(numerics::perron(as_operator(matrix)).root == 0);
  matrix(0, size - 1) = 8;
  CHECK(numerics::perron(as_operator(matrix)).root ==
        Approx(std::pow(8, 1.0 / size)).epsilon(1e-12));
  const numerics::Perron defective = numerics::perron(as_operator(tridiagonal(size, 1, 0.5, 0)));
  CHECK(defective.root == Approx(0.5).epsilon(1e-14));
  CHECK(defective.left.empty());
}

TEST_CASE("a Perron root that overflows is an error") {
  CHECK_THROWS_AS(numerics::perron(as_operator(tridiagonal(3, 1, HUGE_VAL, 1))),
                  numerics::MatrixOverflow);
}

TEST_CASE("a subset keeps the indices that can be reached") {
  const numerics::Matrix matrix = as_operator(tridiagonal(4, 2, 1, 0));
  const numerics::Subset reached = numerics::reachable(matrix, {0, 0, 0.5, 0});
  CHECK(reached.indicator() == Values{0, 0, 1, 1});
  CHECK(reached.block(matrix) * Values{1, 10} == Values{1, 12});
  CHECK(reached.block(matrix).transposed() * Values{1, 10} == Values{21, 10});
}

TEST_CASE("GMRES and elimination find the mean time that a random walk takes to leave") {
  const int size = 60;
  const numerics::Matrix walk = as_operator(tridiagonal(size, 0.5, 0, 0.5));
  const auto iterated = numerics::gmres(walk, Values(size, 1));
  REQUIRE(iterated);
  numerics::Elimination elimination(walk);
  REQUIRE(elimination.factor(1));
  Values eliminated(size, 1);
  elimination.solve(eliminated);
  for (int i = 0; i < size; ++i) {
    CHECK((*iterated)[i] == Approx((i + 1) * (size - i)).epsilon(1e-10));
    CHECK(eliminated[i] == Approx((i + 1) * (size - i)).epsilon(1e-12));
  }
}

TEST_CASE("GMRES gives nothing for a system without a solution") {
  CHECK_FALSE(numerics::gmres(as_operator(MatrixXd{{1, 0}, {0, 0.5}}), Values{1, 1}));
}

TEST_CASE("elimination succeeds exactly above the spectral radius") {
  numerics::Elimination elimination(as_operator(tridiagonal(30, 4, 1, 0.25)));
  const double radius = 1 + 2 * std::cos(pi / 31);
  CHECK(elimination.factor(radius * (1 + 1e-13)));
  CHECK_FALSE(elimination.factor(radius * (1 - 1e-13)));
  CHECK_FALSE(elimination.factor(NAN));
}

TEST_CASE("elimination keeps the digits of tiny components, and scales down huge ones") {
  const int size = 40;
  const double ratio = GENERATE(1e-5, 1e9);
  numerics::Elimination elimination(as_operator(tridiagonal(size, ratio, 0, 0)));
  REQUIRE(elimination.factor(1));
  Values forward(size);
  Values backward(size);
  forward.front() = backward.back() = 1;
  elimination.solve(forward);
  elimination.solve_transposed(backward);
  for (int i = 1; i < size; ++i) {
    CHECK(forward[i] / forward[i - 1] == Approx(ratio).epsilon(1e-14));
    CHECK(backward[i - 1] / backward[i] == Approx(ratio).epsilon(1e-14));
  }
}

}  // namespace
}  // namespace pspm::test

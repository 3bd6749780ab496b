// The nonlinear solvers against closed forms, with no model.
#include <catch2/catch.hpp>
#include <numbers>

#include "runtime/numerics/nonlinear/anderson.hpp"
#include "runtime/numerics/nonlinear/characteristic.hpp"
#include "runtime/numerics/nonlinear/continuation.hpp"
#include "runtime/numerics/nonlinear/differences.hpp"
#include "runtime/numerics/nonlinear/newton.hpp"
#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::numerics {
namespace {

using Eigen::Vector2d;
using std::numbers::pi;

Approx close(double value, double margin) { return Approx(value).epsilon(0).margin(margin); }

Error no_value() { return {Fault::numerics, {}, "no value here"}; }

template <class Function>
double root_between(const Function& f, double a, double b) {
  return bracketed_root(f, {a, b, f(a), f(b)}, {.width = 1e-13}).value().root();
}

// One equation in one unknown, from its value and its derivative.
Problem scalar_problem(const std::function<Vector2d(double)>& f) {
  const auto evaluate = [f](const VectorXd& at) {
    const Vector2d both = f(at[0]);
    return Residuals{both.head(1), both.tail(1)};
  };
  return {evaluate, {0}, {0}, Scale(VectorXd::Ones(1), VectorXd::Ones(1), {})};
}

// The curve on which the first equation holds in the plane (x, p), for p from -2 to 2.
PseudoArclength curve_of(Evaluate evaluate) {
  return PseudoArclength({std::move(evaluate),
                          {0},
                          {0, 1},
                          Scale(Vector2d(1, 1), Vector2d(1, 1), {}),
                          {{1, -2, -1}, {1, 2, 1}}});
}

std::vector<Solution> traced(PseudoArclength& curve, const Vector2d& start) {
  std::vector<Solution> points{curve.start(start, 1).value()};
  while (!curve.leaves(points.back()) && points.size() < 1000) {
    auto next = curve.advance(points.back());
    if (!next) {
      break;
    }
    points.push_back(std::move(*next));
  }
  return points;
}

// z = -a exp(-z), the characteristic equation of x'(t) = -a x(t - 1).
Spectrum delayed_decay(double a) {
  const auto delayed = [a](Complex z) -> MatrixXcd {
    return MatrixXcd::Constant(1, 1, -a * std::exp(-z));
  };
  return Characteristic{1, MatrixXd::Zero(1, 1), delayed, 1, -5}.spectrum({});
}

TEST_CASE("A bracketed root is found from either end, in few evaluations", "[nonlinear]") {
  int evaluations = 0;
  const auto cubic = [&](double x) {
    ++evaluations;
    return x * x * x - 2;
  };
  CHECK(root_between(cubic, 0, 2) == close(std::cbrt(2), 1e-13));
  CHECK(evaluations < 20);  // bisection takes 44
  CHECK(root_between(cubic, 2, 0) == close(std::cbrt(2), 1e-13));
}

TEST_CASE("A bracket closes on a jump, a flat root and an infinite end", "[nonlinear]") {
  CHECK(root_between([](double x) { return x < 0.3 ? -1e-9 : 5.0; }, 0, 1) == close(0.3, 1e-13));
  CHECK(root_between([](double x) { return std::pow(x - 0.7, 9); }, 0, 1) == close(0.7, 1e-13));
  CHECK(root_between([](double x) { return std::log(x); }, 0, 3) == close(1, 1e-13));
}

TEST_CASE("A function that fails has no bracketed root", "[nonlinear]") {
  const auto fails = [](double) { return std::optional<double>(); };
  CHECK_FALSE(bracketed_root(fails, {0, 1, -1, 1}, {}));
}

TEST_CASE("Newton's method meets a circle with a line, in any units", "[nonlinear]") {
  const double unit = GENERATE(1e-12, 1.0, 1e12);
  const auto evaluate = [&](const VectorXd& at) {
    const double x = at[0];
    const double y = at[1] / unit;
    return Residuals{Vector2d(x * x + y * y - 25, 4 * x - 3 * y),
                     MatrixXd{{2 * x, 2 * y / unit}, {4, -3 / unit}}};
  };
  const Vector2d guess(40, unit);
  const Problem problem{evaluate, {0, 1}, {0, 1}, Scale(guess, Vector2d(1e-6, 1e-6), {})};
  const Solution found = newton_solve(problem, guess).solution.value();
  CHECK(found.at[0] == close(3, 1e-13));
  CHECK(found.at[1] / unit == close(4, 1e-13));
  CHECK(is_isolated(problem, found));
}

TEST_CASE("Damping brings Newton's method home where full steps diverge", "[nonlinear]") {
  const Problem problem = scalar_problem(
      [](double x) { return Vector2d(std::atan(x - 1), 1 / (1 + (x - 1) * (x - 1))); });
  const NewtonResult found = newton_solve(problem, VectorXd::Constant(1, 20));
  CHECK(found.solution.value().at[0] == close(1, 1e-13));
}

TEST_CASE("An error at a trial point is a failed step, and one at the guess is kept",
          "[nonlinear]") {
  const Problem problem = scalar_problem([](double x) {
    if (x <= 0) {
      throw no_value();
    }
    return Vector2d(std::log(x), 1 / x);
  });
  const NewtonResult found = newton_solve(problem, VectorXd::Constant(1, 100));
  CHECK(found.solution.value().at[0] == close(1, 1e-13));
  CHECK_FALSE(found.failure);
  const NewtonResult lost = newton_solve(problem, VectorXd::Constant(1, -1));
  CHECK_FALSE(lost.solution);
  CHECK(lost.failure.value().diagnostics().at(0).message == "no value here");
}

TEST_CASE("Newton's method finds no root where there is none, or beyond a bound", "[nonlinear]") {
  const VectorXd guess = VectorXd::Constant(1, 3);
  const Problem above = scalar_problem([](double x) { return Vector2d(x * x + 1, 2 * x); });
  CHECK_FALSE(newton_solve(above, guess).solution);
  Problem line = scalar_problem([](double x) { return Vector2d(x + 1, 1); });
  CHECK(newton_solve(line, guess).solution.value().at[0] == close(-1, 1e-15));
  line.bounds = {{0, 0, -1}};
  CHECK_FALSE(newton_solve(line, guess).solution);
}

TEST_CASE("A solution on a line of solutions is not isolated", "[nonlinear]") {
  const Vector2d at(1, 1);
  const Solution solution{at, {Vector2d(0, 0), MatrixXd{{1, -1}, {-3, 3}}}};
  CHECK_FALSE(is_isolated({{}, {0, 1}, {0, 1}, Scale(at, at, {})}, solution));
}

TEST_CASE("Continuation goes round both folds of a cubic, and locates them", "[nonlinear]") {
  // p = x^3 - x turns at x = -+1/sqrt(3), where p = +-2/sqrt(27).
  PseudoArclength curve = curve_of([](const VectorXd& at) {
    const double x = at[0];
    return Residuals{VectorXd::Constant(1, x * x * x - x - at[1]), MatrixXd{{3 * x * x - 1, -1}}};
  });
  const std::vector<Solution> points = traced(curve, {-1, 0});
  CHECK(points.back().at[1] == 2);
  const auto speed = [](const Solution& point) { return point.tangent.normalized()[1]; };
  std::vector<VectorXd> folds;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Solution& a = points[i - 1];
    const Solution& b = points[i];
    CHECK(b.at[0] > a.at[0]);
    CHECK(b.at[1] == close(std::pow(b.at[0], 3) - b.at[0], 1e-12));
    if (changes_sign(speed(a), speed(b))) {
      folds.push_back(curve.locate(a, b, speed(a), speed(b), speed).value().at);
    }
  }
  REQUIRE(folds.size() == 2);
  CHECK(folds[0][0] == close(-1 / std::sqrt(3), 1e-6));
  CHECK(folds[0][1] == close(2 / std::sqrt(27), 1e-12));
  CHECK(folds[1][0] == close(1 / std::sqrt(3), 1e-6));
  CHECK(folds[1][1] == close(-2 / std::sqrt(27), 1e-12));
}

TEST_CASE("Continuation skips no close pair of zeros of a watched equation", "[nonlinear]") {
  PseudoArclength curve = curve_of([](const VectorXd& at) {
    const double p = at[1];
    return Residuals{Vector2d(at[0] - 1, (p - 1.3) * (p - 1.301)),
                     MatrixXd{{1, 0}, {0, 2 * p - 2.601}}};
  });
  curve.watched = {1};
  const std::vector<Solution> points = traced(curve, {1, 0});
  CHECK(
      std::ranges::any_of(points, [](const auto& point) { return point.equations.values[1] < 0; }));
}

TEST_CASE("Continuation crosses a corner, and says why it ends at an edge", "[nonlinear]") {
  PseudoArclength curve = curve_of([](const VectorXd& at) {
    const double p = at[1];
    if (p > 1.5) {
      throw no_value();
    }
    return Residuals{VectorXd::Constant(1, at[0] - std::abs(p - 1) / 2),
                     MatrixXd{{1, p < 1 ? 0.5 : -0.5}}};
  });
  const std::vector<Solution> points = traced(curve, {0.5, 0});
  CHECK(points.back().at[0] == close(0.25, 1e-4));
  CHECK(points.back().at[1] == close(1.5, 1e-4));
  CHECK(curve.failure());
}

TEST_CASE("Anderson acceleration solves a slow linear iteration in a few steps", "[nonlinear]") {
  // The plain iteration would take 27000 steps to these digits.
  const MatrixXd matrix{{0.999, 0, 0}, {0.3, -0.9, 0}, {0.1, 0.2, 0.5}};
  const Eigen::Vector3d fixed(1, 2, 3);
  AndersonAcceleration anderson;
  VectorXd x = VectorXd::Zero(3);
  for (int step = 0; step < 30; ++step) {
    x = anderson.next(x, fixed + matrix * (x - fixed));
  }
  CHECK((x - fixed).norm() < 1e-10);
}

TEST_CASE("Anderson acceleration finds a fixed point that repels", "[nonlinear]") {
  AndersonAcceleration anderson;
  VectorXd x = VectorXd::Constant(1, 0.6);
  for (int step = 0; step < 12; ++step) {
    x = anderson.next(x, 3.5 * x * (1 - x[0]));
  }
  CHECK(x[0] == close(1 - 1 / 3.5, 1e-13));
}

TEST_CASE("The roots of a delay equation are those of Lambert's function", "[nonlinear]") {
  // The real root is -s for a = s exp(-s). A complex one is w (i - cot w) for a = w exp(-w cot w) /
  // sin w.
  const Spectrum real = delayed_decay(0.3 * std::exp(-0.3));
  CHECK(std::abs(real.roots.at(0) + 0.3) < 1e-10);
  const double w = GENERATE(0.8, pi / 2, 2.0);
  const Spectrum turning = delayed_decay(w * std::exp(-w / std::tan(w)) / std::sin(w));
  CHECK(std::abs(turning.roots.at(0) - Complex(-w / std::tan(w), w)) < 1e-10);
  CHECK(turning.is_neutral(turning.roots[0]) == (w == pi / 2));
  CHECK(turning.unstable() == (w > pi / 2 ? 2 : 0));
}

TEST_CASE("Every unstable root of a delay equation is counted", "[nonlinear]") {
  // A further pair crosses the axis at each a = pi / 2 + 2 pi k.
  const int pairs = GENERATE(1, 2, 7);
  const double crossing = pi / 2 + 2 * pi * (pairs - 1);
  CHECK(delayed_decay(crossing - 0.01).unstable() == 2 * pairs - 2);
  CHECK(delayed_decay(crossing + 0.01).unstable() == 2 * pairs);
}

TEST_CASE("Differences have their order, and turn back at an edge", "[nonlinear]") {
  const auto cube = [](double t) -> VectorXd { return VectorXd::Constant(1, std::pow(1 + t, 3)); };
  constexpr double h = 1.0 / 64;
  CHECK(forward_difference(cube, cube(0), h)[0] == close(3 + 3 * h + h * h, 1e-13));
  CHECK(central_difference(cube, h)[0] == close(3 + h * h, 1e-13));
  const auto squares = [](const VectorXd& at) -> VectorXd {
    if (at[1] > 2) {
      throw no_value();
    }
    return at.cwiseAbs2();
  };
  const Vector2d at(1, 2);
  const MatrixXd expected{{2 + h, 0}, {0, 4 - h}};
  CHECK((difference_jacobian(squares, at, squares(at), Vector2d(h, h)) - expected).norm() < 1e-13);
}

}  // namespace
}  // namespace pspm::numerics

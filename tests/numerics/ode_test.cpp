// The steppers, their controller and Gauss-Legendre quadrature, against closed forms.
#include <catch2/catch.hpp>

#include "runtime/numerics/ode/gauss_legendre.hpp"
#include "runtime/numerics/ode/integrator.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::test {
namespace {

using numerics::Complex;
using numerics::Integrator;
using numerics::Step;
using numerics::Stepper;

Vector state(double first, double second = 0) {
  Vector y(padded(2));
  y[0] = first;
  y[1] = second;
  return y;
}

// Two equations. Their Jacobian comes from differences.
struct Equations : numerics::OdeSystem {
  using Rates = std::function<Vector(double time, const Vector& y)>;
  explicit Equations(Rates given) : function(std::move(given)) {}

  void rates(double time, Vector& y, Vector& slope) override {
    ++evaluations;
    slope = function(time, y);
  }

  double error_norm(const Vector& before, const Vector& after, const Vector& error) override {
    const double relative =
        numerics::largest_relative(error.data(), before.data(), after.data(), floor, before.size());
    return std::isfinite(relative) ? relative / tolerance : not_finite_norm;
  }

  void linearize(double time, Vector& y, const Vector& slope,
                 numerics::Linearization& result) override {
    result = {{}, state(0)};
    for (std::size_t j = 0; j < 2; ++j) {
      Vector moved = y;
      moved[j] += 1e-6;
      const Vector there = function(time, moved);
      const Vector column = state((there[0] - slope[0]) / 1e-6, (there[1] - slope[1]) / 1e-6);
      if (j < leading) {
        result.by_leading.push_back(column);
      } else {
        result.diagonal[j] = column[j];
      }
    }
  }

  Rates function;
  double tolerance = 1e-8;
  double floor = 1;
  double not_finite_norm = HUGE_VAL;
  std::size_t leading = 2;
  int evaluations = 0;
};

// From (1, 0) its solution is (cos t, sin t).
Vector rotation(double /*time*/, const Vector& y) { return state(-y[1], y[0]); }

double distance_from_circle(const Vector& y, double time) {
  return std::hypot(y[0] - std::cos(time), y[1] - std::sin(time));
}

Step one_step(Stepper& stepper, Equations& system, const Vector& start, double length) {
  Step step{0, length, start, system.function(0, start), state(0), state(0), state(0)};
  REQUIRE(std::isfinite(stepper.attempt(system, step)));
  return step;
}

struct Method {
  const char* name;
  std::unique_ptr<Stepper> (*make)();
  int order;
  int dense_order;
  double length;  // short enough for the leading error term, and long enough to exceed rounding
};

constexpr std::array methods{
    Method{"Bogacki-Shampine", numerics::make_low_order_stepper, 3, 3, 0.1},
    Method{"Dormand-Prince", numerics::make_explicit_stepper, 5, 4, 0.1},
    Method{"Radau IIA", numerics::make_implicit_stepper, 9, 5, 1},
};

// The power of the step's length that an error goes with.
double observed_power(const Method& method, const std::function<double(Stepper&, Step&)>& error) {
  const auto at = [&](double length) {
    Equations system(rotation);
    system.tolerance = 1e-12;
    const auto stepper = method.make();
    Step step = one_step(*stepper, system, state(1), length);
    return error(*stepper, step);
  };
  return std::log2(at(method.length) / at(method.length / 2));
}

TEST_CASE("each stepper's result, estimate and dense output have their orders") {
  const Method method = GENERATE(from_range(methods));
  CAPTURE(method.name);
  const auto result = [](Stepper& /*stepper*/, Step& step) {
    return distance_from_circle(step.after, step.length);
  };
  const auto estimate = [](Stepper& /*stepper*/, Step& step) {
    return std::hypot(step.error[0], step.error[1]);
  };
  const auto dense_output = [](Stepper& stepper, Step& step) {
    double largest = 0;
    Vector y = state(0);
    for (const double fraction : {0.2, 0.5, 0.7}) {
      stepper.interpolate(step, fraction, y, {});
      largest = std::max(largest, distance_from_circle(y, fraction * step.length));
    }
    return largest;
  };
  CHECK(observed_power(method, result) == Approx(method.order + 1).margin(0.2));
  CHECK(observed_power(method, estimate) == Approx(method.make()->error_order()).margin(0.2));
  CHECK(observed_power(method, dense_output) == Approx(method.dense_order + 1).margin(0.2));
}

TEST_CASE("each stepper integrates powers of time exactly up to its order") {
  const Method method = GENERATE(from_range(methods));
  CAPTURE(method.name);
  Equations system([&](double time, const Vector& /*y*/) {
    return state(method.order * std::pow(time, method.order - 1),
                 (method.order + 1) * std::pow(time, method.order));
  });
  const Step step = one_step(*method.make(), system, state(0), 1);
  CHECK(step.after[0] == Approx(1).epsilon(1e-12));
  CHECK(std::abs(step.after[1] - 1) > 1e-6);
}

TEST_CASE("dense output of some components agrees with that of all") {
  const Method method = GENERATE(from_range(methods));
  CAPTURE(method.name);
  Equations system(rotation);
  const auto stepper = method.make();
  const Step step = one_step(*stepper, system, state(1), method.length);
  Vector all = state(0);
  Vector some = state(7);
  stepper->interpolate(step, 0.3, all, {});
  stepper->interpolate(step, 0.3, some, std::array<std::size_t, 1>{1});
  CHECK(some == state(7, all[1]));
}

Integrator started(Equations& system, const Vector& start, double first_length) {
  Integrator integrator(system, first_length);
  integrator.step.before = start;
  integrator.restart(0);
  return integrator;
}

// Returns the number of attempts.
int integrate(Integrator& integrator, double stop) {
  int attempts = 0;
  for (; integrator.step.time < stop && attempts < 10000; ++attempts) {
    if (integrator.attempt(stop)) {
      integrator.advance();
    }
  }
  REQUIRE(integrator.step.time == stop);
  return attempts;
}

TEST_CASE("the step controller meets its tolerance from any first step") {
  Equations system([](double time, const Vector& y) {
    return state(y[0] * (1 - y[0]), -2 * time * y[1] * y[1]);
  });
  system.tolerance = GENERATE(1e-5, 1e-8, 1e-11);
  system.floor = 1e-300;
  const double first_length = GENERATE(1e-9, 100.0);
  CAPTURE(system.tolerance, first_length);
  Integrator integrator = started(system, state(0.01, 1), first_length);
  integrate(integrator, 5);
  // The tolerance bounds the error of each step, and those add up.
  const double allowed = 10 * system.tolerance;
  CHECK(integrator.step.before[0] == Approx(1 / (1 + 99 * std::exp(-5.0))).epsilon(allowed));
  CHECK(integrator.step.before[1] == Approx(1.0 / 26).epsilon(allowed));
  CHECK_FALSE(integrator.is_implicit());
}

TEST_CASE("the step controller rejects a step that meets NaN, and tries a shorter one") {
  Equations system(
      [](double /*time*/, const Vector& y) { return state(-std::pow(std::sqrt(y[0]), 2)); });
  system.not_finite_norm = GENERATE(HUGE_VAL, std::nan(""));
  Integrator integrator = started(system, state(1), 10);
  CHECK_FALSE(integrator.attempt(10));
  CHECK(integrator.next_length() < 10);
  CHECK(integrator.step.before == state(1));
  integrate(integrator, 10);
  CHECK(integrator.step.before[0] == Approx(std::exp(-10.0)).margin(1e-8).epsilon(0));
}

// Prothero and Robinson's problem has the solution (cos t, sin t) at any stiffness.
Vector prothero_robinson(double stiffness, double time, const Vector& y) {
  return state(-stiffness * (y[0] - std::cos(time)) - std::sin(time),
               -stiffness * (y[1] - std::sin(time)) + std::cos(time));
}

TEST_CASE("the integrator switches to the implicit method on a stiff problem") {
  Equations system([](double time, const Vector& y) { return prothero_robinson(1e6, time, y); });
  system.leading = GENERATE(0U, 1U, 2U);
  CAPTURE(system.leading);
  Integrator integrator = started(system, state(1), 1e-3);
  CHECK(integrate(integrator, 10) < 300);  // stability would hold an explicit method to 3e6 steps
  CHECK(integrator.is_implicit());
  CHECK(distance_from_circle(integrator.step.before, 10) < 1e-7);
}

TEST_CASE("the integrator switches back when the stiffness has gone") {
  Equations system([](double time, const Vector& y) {
    return prothero_robinson(1e6 * std::exp(-time), time, y);
  });
  Integrator integrator = started(system, state(1), 1e-3);
  integrate(integrator, 3);
  CHECK(integrator.is_implicit());
  integrate(integrator, 60);
  CHECK_FALSE(integrator.is_implicit());
  CHECK(distance_from_circle(integrator.step.before, 60) < 1e-6);
}

TEST_CASE("steps that stops keep short take three evaluations instead of six") {
  const bool allows_low_order = GENERATE(false, true);
  Equations system(rotation);
  Integrator integrator = started(system, state(1), 1);
  if (allows_low_order) {
    integrator.allow_low_order_steps();
  }
  for (int stop = 1; stop <= 100; ++stop) {
    integrate(integrator, stop / 1000.0);
  }
  CHECK(system.evaluations == 1 + 100 * (allows_low_order ? 3 : 6));
  CHECK(distance_from_circle(integrator.step.before, 0.1) < 1e-10);
}

numerics::Nodes power_at_nodes(int degree) { return numerics::gauss().nodes.array().pow(degree); }

TEST_CASE("Gauss-Legendre quadrature is exact up to degree 15 and no further") {
  const numerics::Gauss& rule = numerics::gauss();
  for (int degree = 0; degree < 16; ++degree) {
    CHECK(rule.weights.dot(power_at_nodes(degree)) == Approx(1.0 / (degree + 1)).epsilon(1e-14));
  }
  // The remainder for s^2n is n!^4 / ((2n + 1) (2n)!^2), and 16! / 8!^2 is 12870.
  CHECK(1.0 / 17 - rule.weights.dot(power_at_nodes(16)) == Approx(1 / (17.0 * 12870 * 12870)));
}

TEST_CASE("a polynomial at the Gauss nodes is interpolated and integrated exactly") {
  const numerics::Gauss& rule = numerics::gauss();
  const int degree = GENERATE(range(0, numerics::node_count));
  const numerics::Nodes values = power_at_nodes(degree);
  CHECK(rule.at(0.9).dot(values) == Approx(std::pow(0.9, degree)).epsilon(1e-13));
  CHECK((rule.integral * values - power_at_nodes(degree + 1) / (degree + 1)).norm() < 1e-14);
  CHECK((rule.roughness(values) < 1e-13) == (degree < 6));
}

TEST_CASE("lagged products give the correlation of two polynomials") {
  const double t = GENERATE(0.0, 0.3, 0.95);
  double sum = 0;
  for (int m = 0; m < numerics::moment_count; ++m) {
    sum += power_at_nodes(2).dot(numerics::lagged_products()[m] * power_at_nodes(1)) *
           std::legendre(m, 2 * t - 1);
  }
  // This is the integral of s^2 (s - t) from t to 1.
  CHECK(sum == Approx(0.25 - t / 3 + std::pow(t, 4) / 12).margin(1e-13).epsilon(0));
}

TEST_CASE("exponential moments are spherical Bessel functions, at any frequency") {
  // The sizes lie on both sides of each change of algorithm.
  const double x = GENERATE(1e-7, 0.49, 0.51, 3.141592653589793, 15.9, 16.1, 500.0);
  const auto oscillating = numerics::exponential_moments(Complex(0, -2 * x));
  const auto decaying = numerics::exponential_moments(2 * x);
  for (int k = 0; k < numerics::moment_count; ++k) {
    CAPTURE(x, k);
    const Complex phase = std::polar(1.0, x) * std::pow(Complex(0, 1), k);
    CHECK(std::abs(oscillating[k] - phase * std::sph_bessel(k, x)) < 1e-13);
    const double modified = std::sqrt(std::acos(0.0) / x) * std::cyl_bessel_i(k + 0.5, x);
    CHECK(std::abs(decaying[k] - std::pow(-1, k) * std::exp(-x) * modified) < 1e-13);
  }
}

TEST_CASE("exponential moments of a constant are 1 and then 0") {
  CHECK(numerics::exponential_moments(0.0) == std::array<Complex, numerics::moment_count>{1.0});
}

}  // namespace
}  // namespace pspm::test

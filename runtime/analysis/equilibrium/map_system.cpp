#include "runtime/analysis/equilibrium/map_system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "runtime/numerics/nonlinear/characteristic.hpp"
#include "runtime/numerics/nonlinear/differences.hpp"

namespace pspm::equilibrium {
namespace {

// All of these are tuned. Dense eigenvalues take cubic time, which limits the size of the state.
constexpr Index most_coordinates = 1500;

// A map is smooth on one side if two differences in a row agree within this share, plus this many
// times the step for its curvature.
constexpr double smooth_share = 0.1;
constexpr double smooth_curvature = 100;

// An unknown near 0 is stepped as if it had this share of its start value, for which a parameter
// takes this many times its range.
constexpr double least_share_of_start = 1e-3;
constexpr double range_weight = 10;

// The scale of the spectrum, in inverse steps. Differences blur multipliers at about 1e-6, so one
// that near the unit circle must be neutral.
constexpr double spectrum_scale = 10;

// The differences are one-sided and of second order, since densities cannot go under 0. A side on
// which the map jumps is avoided; a coordinate that jumps on both is a label, and cannot be
// disturbed.
template <class Step>
MatrixXd step_jacobian(const Step& step) {
  const Index size = step.state.size();
  if (size > most_coordinates) {
    throw Error(Fault::numerics, {},
                fmt::format("stability could not be decided: the state has {} numbers, and "
                            "multipliers are computed for up to {}",
                            size, most_coordinates),
                {}, "run-too-large");
  }
  const VectorXd centre = step.next(step.state);
  MatrixXd jacobian = MatrixXd::Zero(size, size);
  for (Index i = 0; i < size; ++i) {
    for (const double fd_step : {step.fd_step, -step.fd_step}) {
      const VectorXd shift = fd_step * step.sizes[i] * VectorXd::Unit(size, i);
      const VectorXd one = step.next(step.state + shift);
      const VectorXd first = (one - centre).cwiseQuotient(step.sizes) / fd_step;
      const VectorXd second =
          (step.next(step.state + 2 * shift) - one).cwiseQuotient(step.sizes) / fd_step;
      if ((second - first).norm() <=
          smooth_share * first.norm() + smooth_curvature * step.fd_step) {
        jacobian.col(i) = (3 * first - second) / 2;
        break;
      }
    }
  }
  return jacobian;
}

}  // namespace

Residuals MapSystem::evaluate(const VectorXd& point) {
  const VectorXd values = residuals(point);
  VectorXd typical = start(point.tail(widths.size())).cwiseAbs();
  typical.tail(widths.size()) = range_weight * widths;
  const VectorXd sizes = point.cwiseAbs().cwiseMax(least_share_of_start * typical);
  const VectorXd steps = fd_step_ * (sizes.array() > 0).select(sizes, 1);
  const auto residuals_at = [this](const VectorXd& at) { return residuals(at); };
  MatrixXd jacobian = numerics::difference_jacobian(residuals_at, point, values, steps);
  for (const Index i : absent(point)) {
    // An invader whose growth is unknown must not spoil the equations of those who are present.
    jacobian.row(i) = jacobian.row(i).array().isNaN().select(0, jacobian.row(i));
  }
  return {values, jacobian};
}

Spectrum MapSystem::spectrum(const VectorXd& point, const std::vector<Complex>& /*hints*/) {
  const Step step = step_at(point);
  std::vector<Complex> roots = numerics::upper_half(numerics::eigenvalues(step_jacobian(step)));
  for (Complex& root : roots) {
    root = std::log(Complex(root.real(), std::abs(root.imag())));
  }
  std::erase_if(roots, [&](Complex root) { return root.real() <= step.hidden; });
  return {numerics::upper_half(roots), spectrum_scale, step.hidden};
}

Complex MapSystem::characteristic_determinant(const VectorXd& point, Complex z) {
  MatrixXcd matrix = -std::exp(-z) * step_jacobian(step_at(point));
  matrix.diagonal().array() += 1;
  return numerics::determinant(matrix);
}

}  // namespace pspm::equilibrium

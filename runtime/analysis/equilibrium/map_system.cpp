#include "runtime/analysis/equilibrium/map_system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "runtime/numerics/nonlinear/characteristic.hpp"

namespace pspm::equilibrium {
namespace {

constexpr Index most_coordinates = 1500;

// One-sided and of second order, since densities cannot go under 0. A side on which the map jumps
// is avoided; a coordinate that jumps on both is a label, and cannot be disturbed.
template <class Step>
MatrixXd jacobian(const Step& step) {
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
      if ((second - first).norm() <= 0.1 * first.norm() + 100 * step.fd_step) {
        jacobian.col(i) = (3 * first - second) / 2;
        break;
      }
    }
  }
  return jacobian;
}

}  // namespace

Residuals MapSystem::evaluate(const VectorXd& point) {
  Residuals found{residuals(point), MatrixXd::Zero(size(), point.size())};
  VectorXd typical = start(point.tail(widths.size())).cwiseAbs();
  typical.tail(widths.size()) = 10 * widths;
  for (Index i = 0; i < point.size(); ++i) {
    const double size = std::max(std::abs(point[i]), 1e-3 * typical[i]);
    const double fd_step = fd_step_ * (size > 0 ? size : 1);
    const VectorXd shift = fd_step * VectorXd::Unit(point.size(), i);
    try {
      found.jacobian.col(i) = (residuals(point + shift) - found.values) / fd_step;
    } catch (const Error&) {  // beyond the edge of a parameter's range
      found.jacobian.col(i) = (found.values - residuals(point - shift)) / fd_step;
    }
  }
  return found;
}

Spectrum MapSystem::spectrum(const VectorXd& point, const std::vector<Complex>& /*hints*/) {
  const Step step = step_at(point);
  std::vector<Complex> roots = numerics::upper_half(numerics::eigenvalues(jacobian(step)));
  for (Complex& root : roots) {
    root = std::log(Complex(root.real(), std::abs(root.imag())));
  }
  std::erase_if(roots, [&](Complex root) { return root.real() <= step.hidden; });
  return {numerics::upper_half(roots), 10, step.hidden};
}

Complex MapSystem::characteristic_determinant(const VectorXd& point, Complex z) {
  MatrixXcd matrix = -std::exp(-z) * jacobian(step_at(point));
  matrix.diagonal().array() += 1;
  return numerics::determinant(matrix);
}

}  // namespace pspm::equilibrium

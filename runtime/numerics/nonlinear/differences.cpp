#include "runtime/numerics/nonlinear/differences.hpp"

#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {

VectorXd forward_difference(const AlongLine& f, const VectorXd& at_zero, double step) {
  return (f(step) - at_zero) / step;
}

VectorXd central_difference(const AlongLine& f, double step) {
  // The order of the calls is fixed, since `f` may start from its last result.
  const VectorXd behind = f(-step);
  return (f(step) - behind) / (2 * step);
}

MatrixXd difference_jacobian(const std::function<VectorXd(const VectorXd&)>& f,
                             const VectorXd& point, const VectorXd& values, const VectorXd& steps) {
  MatrixXd jacobian(values.size(), point.size());
  for (Index i = 0; i < point.size(); ++i) {
    const auto along = [&](double distance) {
      return f(point + distance * VectorXd::Unit(point.size(), i));
    };
    try {
      jacobian.col(i) = forward_difference(along, values, steps[i]);
    } catch (const Error&) {
      jacobian.col(i) = forward_difference(along, values, -steps[i]);
    }
  }
  return jacobian;
}

}  // namespace pspm::numerics

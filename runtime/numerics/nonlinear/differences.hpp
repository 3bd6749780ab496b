// Finite differences, for functions that have no exact derivatives.
//
//   forward   (f(h) - f(0)) / h        with an error of order h
//   central   (f(h) - f(-h)) / 2h      with an error of order h^2
//
// Nocedal and Wright (2006), Numerical Optimization, Springer, section 8.1.
#pragma once

#include <functional>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

/// A function of the distance along a straight line.
using AlongLine = std::function<VectorXd(double)>;

/// A negative `step` gives the backward difference.
VectorXd forward_difference(const AlongLine& f, const VectorXd& at_zero, double step);

VectorXd central_difference(const AlongLine& f, double step);

/// Forward differences of `f`, which is `values` at `point`, with a step for each coordinate. Where
/// `f` throws an Error, as beyond the edge of its domain, the difference is backward.
MatrixXd difference_jacobian(const std::function<VectorXd(const VectorXd&)>& f,
                             const VectorXd& point, const VectorXd& values, const VectorXd& steps);

}  // namespace pspm::numerics

// Gauss-Legendre quadrature on [0, 1]: the integral of f is the sum of w_i f(s_i), exactly so up to
// degree 2 n - 1 for n nodes (Davis and Rabinowitz, Methods of Numerical Integration, 2.7).
// A polynomial is held as its values at the nodes, which fill one SIMD vector.
#pragma once

#include <array>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

constexpr int node_count = 8;
constexpr int moment_count = 2 * node_count;

using Nodes = Eigen::Matrix<double, node_count, 1>;
using NodeTable = Eigen::Matrix<double, node_count, Eigen::Dynamic>;  // a polynomial in each column
using NodeMap = Eigen::Matrix<double, node_count, node_count>;

struct Gauss {
  Nodes nodes;
  Nodes weights;
  NodeMap to_legendre;  // coefficients of P_k(2 s - 1)
  NodeMap integral;     // from 0 to each node

  /// The weights that give the value at `s`.
  [[nodiscard]] Nodes at(double s) const;

  /// The size of the last two Legendre coefficients: what the polynomial fails to resolve.
  [[nodiscard]] double roughness(const Nodes& values) const {
    return std::abs(to_legendre.row(node_count - 2).dot(values)) +
           std::abs(to_legendre.row(node_count - 1).dot(values));
  }
};

const Gauss& gauss();

/// P_k(2 s - 1) for each k.
Nodes legendre_at(double s);

/// f' lagged[m] g is Legendre coefficient m of the function t -> integral of f(s) g(s - t) ds.
const std::array<NodeMap, moment_count>& lagged_products();

/// The integrals of P_k(2 s - 1) exp(-rate s) over [0, 1], however fast that oscillates.
std::array<Complex, moment_count> exponential_moments(Complex rate);

}  // namespace pspm::numerics

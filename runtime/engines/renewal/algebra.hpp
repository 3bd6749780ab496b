// The dense algebra and the quadrature rule that this engine uses throughout.
#pragma once

#include "runtime/numerics/linear/perron.hpp"
#include "runtime/numerics/ode/gauss_legendre.hpp"

namespace pspm::renewal {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using numerics::Complex;
using numerics::DensePerron;
using numerics::exponential_moments;
using numerics::gauss;
using numerics::lagged_products;
using numerics::legendre_at;
using numerics::moment_count;
using numerics::node_count;
using numerics::NodeMap;
using numerics::Nodes;
using numerics::NodeTable;
using numerics::perron;
using numerics::solve;

}  // namespace pspm::renewal

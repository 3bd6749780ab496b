#include "runtime/numerics/ode/gauss_legendre.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace pspm::numerics {
namespace {

// Newton's method doubles the digits of the asymptotic guess at a node, of which there are two.
constexpr int newton_iterations = 6;

// Miller's algorithm starts above the last moment by 2 degrees, and by this many for each unit of
// |w|. It is tuned: a higher start costs time, and a lower one digits.
constexpr double miller_margin = 1.5;

// Below this |w|, the closed forms of the first two moments lose digits by cancellation.
constexpr double cancellation_limit = 0.5;

// The nodes and weights of a rule on [0, 1], by Newton's iteration on the Legendre polynomial.
std::pair<VectorXd, VectorXd> make_rule(unsigned count) {
  VectorXd nodes(count);
  VectorXd weights(count);
  for (unsigned i = 0; i < count; ++i) {
    double x = -std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
    double slope = 0;
    for (int pass = 0; pass < newton_iterations; ++pass) {
      slope = count * (x * std::legendre(count, x) - std::legendre(count - 1, x)) / (x * x - 1);
      x -= std::legendre(count, x) / slope;
    }
    nodes[i] = (1 + x) / 2;
    weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return {nodes, weights};
}

Gauss make_gauss() {
  Gauss rule;
  std::tie(rule.nodes, rule.weights) = make_rule(node_count);
  for (int j = 0; j < node_count; ++j) {
    for (int k = 0; k < node_count; ++k) {
      rule.to_legendre(k, j) =
          (2 * k + 1) * rule.weights[j] * std::legendre(k, 2 * rule.nodes[j] - 1);
    }
  }
  rule.integral.setZero();
  for (int i = 0; i < node_count; ++i) {
    for (int j = 0; j < node_count; ++j) {
      rule.integral.row(i) +=
          rule.nodes[i] * rule.weights[j] * rule.at(rule.nodes[i] * rule.nodes[j]).transpose();
    }
  }
  return rule;
}

std::array<NodeMap, moment_count> make_lagged_products() {
  const Gauss& rule = gauss();
  const auto [lags, weights] = make_rule(moment_count);
  std::array<NodeMap, moment_count> products;
  products.fill(NodeMap::Zero());
  for (int i = 0; i < moment_count; ++i) {
    const double overlap = 1 - lags[i];
    NodeMap product = NodeMap::Zero();
    for (int j = 0; j < node_count; ++j) {
      const double s = overlap * rule.nodes[j];
      product += overlap * rule.weights[j] * rule.at(s + lags[i]) * rule.at(s).transpose();
    }
    for (int m = 0; m < moment_count; ++m) {
      products[m] += (2 * m + 1) * weights[i] * std::legendre(m, 2 * lags[i] - 1) * product;
    }
  }
  return products;
}

}  // namespace

Nodes legendre_at(double s) {
  const double x = 2 * s - 1;
  Nodes legendre;
  legendre[0] = 1;
  legendre[1] = x;
#pragma GCC unroll 8  // which makes constants of the quotients
  for (int k = 1; k + 1 < node_count; ++k) {
    legendre[k + 1] = (2 * k + 1.0) / (k + 1) * x * legendre[k] - k / (k + 1.0) * legendre[k - 1];
  }
  return legendre;
}

Nodes Gauss::at(double s) const { return to_legendre.transpose().lazyProduct(legendre_at(s)); }

const Gauss& gauss() {
  static const Gauss rule = make_gauss();
  return rule;
}

const std::array<NodeMap, moment_count>& lagged_products() {
  static const auto products = make_lagged_products();
  return products;
}

// Moment k is exp(w) i_k(w), with w = -rate / 2 and i_k the modified spherical Bessel function.
// Its recurrence is stable upwards while k < |w|, and downwards otherwise (Miller's algorithm).
std::array<Complex, moment_count> exponential_moments(Complex rate) {
  const Complex w = -rate / 2.0;
  const Complex end = std::exp(-rate);
  const double size = std::sqrt(std::norm(w));
  std::array<Complex, moment_count> moments;
  const auto first_two = [&] {
    const Complex first = (1.0 - end) / rate;
    return std::pair(first, (end + 1.0 - 2.0 * first) / (2.0 * w));
  };
  if (size > moment_count) {
    std::tie(moments[0], moments[1]) = first_two();
    const Complex inverse = 1.0 / w;
    for (int k = 1; k + 1 < moment_count; ++k) {
      moments[k + 1] = moments[k - 1] - (2.0 * k + 1) * inverse * moments[k];
    }
    return moments;
  }
  // The recurrence runs on i_k / w^k, which needs no division.
  const Complex square = w * w;
  Complex above = 0;
  Complex here = 1;
  for (int k = moment_count + 2 + static_cast<int>(miller_margin * size); k > 0; --k) {
    above = std::exchange(here, square * above + (2.0 * k + 1) * here);
    if (k <= moment_count) {
      moments[k - 1] = here;
    }
  }
  Complex power = 1;
  Complex total = 0;
  for (int k = 0; k < moment_count; ++k) {
    moments[k] *= power;
    total += (2.0 * k + 1) * moments[k];
    power *= w;
  }
  Complex factor = end / total;  // the series at s = 1
  if (size > cancellation_limit) {
    const auto [first, second] = first_two();
    factor = std::norm(first) > std::norm(second) ? first / moments[0] : second / moments[1];
  }
  for (Complex& moment : moments) {
    moment *= factor;
  }
  return moments;
}

}  // namespace pspm::numerics

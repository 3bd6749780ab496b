#include "runtime/numerics/ode/radau_tableau.hpp"

#include <Eigen/LU>
#include <cmath>

namespace pspm::numerics {

RadauTableau::RadauTableau() {
  // The nodes are the zeros of a difference of Legendre polynomials, the last being 1.
  const auto shape = [](double x) {
    return std::legendre(stages, 2 * x - 1) - std::legendre(stages - 1, 2 * x - 1);
  };
  constexpr std::array brackets{0.0, 0.15, 0.4, 0.7, 0.95};  // one zero lies between each two
  constexpr int halvings = 60;                               // more than a double has bits
  nodes.setOnes();
  for (int i = 0; i + 1 < stages; ++i) {
    double low = brackets[i];
    double high = brackets[i + 1];
    for (int halving = 0; halving < halvings; ++halving) {
      nodes[i] = (low + high) / 2;
      ((shape(nodes[i]) < 0) == (shape(low) < 0) ? low : high) = nodes[i];
    }
  }
  Square powers;
  Square slopes;
  for (int i = 0; i < stages; ++i) {
    for (int k = 0; k < stages; ++k) {
      powers(i, k) = std::pow(nodes[i], k + 1);
      slopes(i, k) = (k + 1) * std::pow(nodes[i], k);
    }
  }
  a = powers * slopes.inverse();
  to_powers = powers.inverse();
  for (int i = 0; i < stages; ++i) {
    scales_[i] = 1 / weights_at(nodes[i])[i];
  }
  // Faddeev and LeVerrier's recursion gives the adjugate and the determinant.
  Square next = Square::Identity();
  for (int k = 0; k < stages; ++k) {
    adjugate_[k] = next;
    next = a * adjugate_[k];
    determinant_[k + 1] = -next.trace() / (k + 1);
    next.diagonal().array() += determinant_[k + 1];
  }
}

RadauTableau::ByStage RadauTableau::weights_at(double x) const {
  ByStage weights;
#pragma GCC unroll 5
  for (int i = 0; i < stages; ++i) {
    double weight = x * scales_[i];
#pragma GCC unroll 5
    for (int j = 0; j < stages; ++j) {
      weight *= j == i ? 1 : x - nodes[j];
    }
    weights[i] = weight;
  }
  return weights;
}

// Both polynomials are divided by a power of the size of z, so that neither overflows.
RadauTableau::Square RadauTableau::resolvent(double z) const {
  const double shrink = 1 / std::max(1.0, std::abs(z));
  Square adjugate = Square::Zero();
  double determinant = determinant_.back();
  double power = 1;
  for (int k = stages; k-- > 0;) {
    power *= shrink;
    adjugate = z * shrink * adjugate + power * adjugate_[k];
    determinant = z * shrink * determinant + power * determinant_[k];
  }
  return adjugate * (1 / determinant);
}

}  // namespace pspm::numerics

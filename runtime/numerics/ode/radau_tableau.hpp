// The Butcher tableau of Radau IIA with five stages. Its nodes c are the zeros of
// P_5(2 c - 1) - P_4(2 c - 1), and sum_j a_ij c_j^(k-1) = c_i^k / k for k up to 5 (Hairer and
// Wanner, Solving Ordinary Differential Equations II, IV.5).
#pragma once

#include <Eigen/Core>
#include <array>

namespace pspm::numerics {

class RadauTableau {
 public:
  static constexpr int stages = 5;
  using Square = Eigen::Matrix<double, stages, stages>;
  using ByStage = Eigen::Matrix<double, stages, 1>;

  RadauTableau();

  /// The weight of each stage's increment in the collocation polynomial at x.
  [[nodiscard]] ByStage weights_at(double x) const;

  /// The inverse of I - z a.
  [[nodiscard]] Square resolvent(double z) const;

  ByStage nodes;
  Square a;
  Square to_powers;  // from values at the nodes to the coefficients of x, x^2, ...

 private:
  ByStage scales_ = ByStage::Ones();  // which make each weight 1 at its own node

  // These are the adjugate and the determinant of I - z a, by rising powers of z.
  std::array<Square, stages> adjugate_;
  std::array<double, stages + 1> determinant_{1};
};

}  // namespace pspm::numerics

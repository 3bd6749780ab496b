// The coefficients of Radau IIA collocation with five stages.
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

  // Of I - z a, by rising powers of z.
  std::array<Square, stages> adjugate_;
  std::array<double, stages + 1> determinant_{1};
};

}  // namespace pspm::numerics

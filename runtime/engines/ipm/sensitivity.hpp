// The derivative of lambda with respect to a parameter: v' (dA/dp) w, where v'w = 1.
// Caswell (2001), Matrix Population Models, Sinauer, chapter 9.
//
// On a mesh, A is a step function of any threshold or point mass, whereas the model that it stands
// for is smooth. So dA/dp is that of the model: a threshold moves a share of a bin from one side to
// the other, and a point mass moves between bins by interpolation.
#pragma once

#include "runtime/engines/ipm/held_projection.hpp"

namespace pspm::ipm {

class Sensitivity {
 public:
  Sensitivity(const HeldProjection& cycle, const Settings& settings, Values stable, Values value,
              const Observer& observer);

  /// NaN if there is no derivative. The mesh is held fixed.
  double to(int parameter);

 private:
  void set_direction(int parameter);
  [[nodiscard]] std::vector<Expr> derivatives(std::span<const Expr> roots) const;
  [[nodiscard]] bool moves(Expr node) const;
  [[nodiscard]] bool moves_mesh(bool integer) const;
  [[nodiscard]] Values evaluate(Expr formula) const;
  [[nodiscard]] Values passed_value(Plan plan) const;
  [[nodiscard]] double mean(const Values& per_cell) const;
  [[nodiscard]] Expr find_jump() const;
  [[nodiscard]] double through_weights() const;
  [[nodiscard]] double through_distribution(const SubKernel& sub_kernel, std::size_t factor) const;
  [[nodiscard]] double through_threshold(Expr comparison) const;

  const HeldProjection& cycle_;
  const Observer& observer_;
  std::vector<Formula> formulas_;
  Values stable_;
  Values value_;
  Plan plan_;                // with traits as formulas of parameters
  std::vector<Expr> nodes_;  // of the plan, outside sums
  Values parameter_derivatives_;
  Values global_derivatives_;
};

}  // namespace pspm::ipm

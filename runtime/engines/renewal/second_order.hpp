// Second-order forward sensitivities of the lifetime integrals, along one direction of the inputs
// and parameters. The states' derivatives obey the variational equations, which come from
// differentiating y' = f(y, u) once and twice along that direction (Hairer, Norsett and Wanner,
// Solving Ordinary Differential Equations I, I.14).
//
// A switch is met later by a delay that its guard fixes to second order. The derivatives are moved
// on by that delay under the old rates, pass through the events, and are moved back under the new
// ones.
#pragma once

#include "runtime/engines/renewal/births.hpp"

namespace pspm::renewal {

class SecondOrderSensitivity {
 public:
  SecondOrderSensitivity(const Plan& plan, const Physiology& physiology, Backend backend);

  /// `parameters` has the directions too. `direction` is by the inputs, then by those directions.
  /// Parameters are taken to move along it in straight lines.
  void aim(const Newborn& newborn, std::span<const double> parameters, const double* globals,
           const VectorXd& direction);

  /// In all of these, `rows` holds the individual: at the nodes of the step, or else in its first.
  void begin(const NodeBlock& rows);
  void collocation_step(const NodeBlock& rows, double length);
  void meet(const NodeBlock& rows, Index guard, double speed);
  void fire(const NodeBlock& rows, std::size_t life_event);
  void leave(const NodeBlock& rows);

  /// Each linearised lifetime integral has one. They are NaN if the direction moves a distribution
  /// at birth.
  [[nodiscard]] VectorXd second_derivatives() const {
    return derivatives_.col(1).tail(derivatives_.rows() - states_);
  }

 private:
  [[nodiscard]] std::vector<Expr> with_derivatives(std::vector<Expr> values) const;
  void bind_state(const NodeBlock& rows);

  /// Gives a row for each formula: its value, and its two derivatives, given those of the states.
  MatrixXd along(NodeFormulas& formulas, const MatrixXd& derivatives);
  [[nodiscard]] MatrixXd shifted_by(double delay, double second_order_delay);

  const Plan& plan_;
  const Physiology& physiology_;
  const Newborn* newborn_ = nullptr;
  Index states_;
  Index linear_;
  NodeFormulas rates_;
  NodeFormulas guards_;
  std::vector<NodeFormulas> life_events_;
  std::vector<double> parameters_;  // the values, then how they move
  std::vector<double> globals_;     // likewise
  NodeBlock rows_;                  // the life's columns, then two more for each state
  MatrixXd derivatives_;            // a row for each state and linearised integral
  Eigen::Vector2d delay_;           // at the switch in hand
};

}  // namespace pspm::renewal

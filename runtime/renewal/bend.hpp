// The second derivative of a life's yields along one direction of its inputs and parameters.
//
// It carries the first and second derivative of each state and yield beside the life, with the
// compiler's derivatives of the rates. A switch is met later by a delay that its guard fixes to
// second order. The derivatives are moved on by that delay under the old rates, pass through the
// events, and are moved back under the new ones.
#pragma once

#include "runtime/renewal/births.hpp"

namespace pspm::renewal {

class Bender {
 public:
  Bender(const Plan& plan, const Physiology& physiology, Backend backend);

  /// `parameters` has the directions too. `direction` is by the inputs, then by those directions.
  /// Parameters are taken to move along it in straight lines.
  void aim(const Newborn& newborn, std::span<const double> parameters, const double* globals,
           const VectorXd& direction);

  /// In all of these, `rows` holds the individual: at the nodes of the step, or else in its first.
  void begin(const Block& rows);
  void stride(const Block& rows, double length);
  void meet(const Block& rows, Index guard, double speed);
  void fire(const Block& rows, std::size_t passage);
  void leave(const Block& rows);

  /// Of the linear yields. NaN if the direction moves a distribution at birth.
  [[nodiscard]] VectorXd bends() const { return jets_.col(1).tail(jets_.rows() - states_); }

 private:
  [[nodiscard]] std::vector<Expr> with_derivatives(std::vector<Expr> values) const;
  void show(const Block& rows);

  /// A row for each formula: its value, and its two derivatives, given those of the states.
  MatrixXd along(Formulas& formulas, const MatrixXd& jets);
  [[nodiscard]] MatrixXd moved(double delay, double bend);

  const Plan& plan_;
  const Physiology& physiology_;
  const Newborn* newborn_ = nullptr;
  Index states_;
  Index linear_;
  Formulas rates_;
  Formulas guards_;
  std::vector<Formulas> passages_;
  std::vector<double> parameters_;  // the values, then how they move
  std::vector<double> globals_;     // likewise
  Block rows_;                      // the life's columns, then two more for each state
  MatrixXd jets_;                   // a row for each state and linear yield
  Eigen::Vector2d delay_;           // at the switch in hand
};

}  // namespace pspm::renewal

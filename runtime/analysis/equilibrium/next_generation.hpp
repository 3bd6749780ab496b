// R0 in continuous time. With births F and transitions T between the states at birth, it is the
// dominant eigenvalue of the next-generation matrix K = F (I - T)^-1, so a transition is no birth.
// Diekmann, Heesterbeek and Metz (1990), J. Math. Biol. 28, 365-382.
#pragma once

#include "runtime/engines/renewal/life_histories.hpp"
#include "runtime/numerics/linear/perron.hpp"

namespace pspm::equilibrium {

class NextGeneration {
 public:
  /// The arguments must outlive it.
  NextGeneration(const renewal::Plan& plan, const renewal::Generation& generation);

  /// It is infinite if a life has no end.
  [[nodiscard]] double R0() const { return dominant_.root; }

  /// The derivatives of R0 by the inputs and the directions; NaN if it is infinite.
  [[nodiscard]] Eigen::VectorXd gradient() const;

  /// `direction` must be the one along which the generation was followed.
  [[nodiscard]] double second_derivative(const Eigen::VectorXd& direction) const;

 private:
  const renewal::Plan& plan_;
  const renewal::Generation& generation_;
  Eigen::MatrixXd visits_;  // (I - T)^-1
  Eigen::MatrixXd matrix_;  // K
  numerics::DensePerron dominant_{HUGE_VAL, {}, {}};
};

/// Without any, K is `generation.next()`.
bool has_transitions(const renewal::Plan& plan, const renewal::Generation& generation);

}  // namespace pspm::equilibrium

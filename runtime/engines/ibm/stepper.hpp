// Euler's rule with integrated-hazard clocks. A step of length h takes each individual's state x,
// its survival clock S and its birth clock B to
//
//     x + h g(x, E)        S (1 - h mu(x, E))        B + h beta(x, E)
//
// It dies when S falls below 1, and gives birth when B reaches 1. The clocks are the internal times
// of Anderson (2007), J. Chem. Phys. 127, 214107, advanced in fixed steps. In discrete time a step
// is the model's own.
#pragma once

#include "runtime/engines/ibm/births.hpp"

namespace pspm::ibm {

class EulerStepper {
 public:
  /// A step that the user has not stated is shortened for accuracy too.
  EulerStepper(IndividualState& state, Births& births, bool step_is_stated);

  /// Ends no later than `limit`, at a multiple of the step or of a half, quarter, ... of it.
  void advance(double limit);

  /// The next multiple of `step`.
  [[nodiscard]] double next_multiple(double step) const;

 private:
  double compute_rates(double limit);
  void review_step();
  [[nodiscard]] bool changes_fast(double length) const;
  bool is_overdrawn(std::size_t state, double length);

  void check_row(int table, std::size_t row);
  void run_clocks(int table);
  void renew_states(int table);
  void renew_environment();

  IndividualState& state_;
  Births& births_;
  bool is_discrete_;
  bool step_is_stated_;
  BoundTableKernel step_;
  BoundTableKernel step_error_;
  Rows flagged_;
  std::vector<Rows> leaving_;
  std::vector<double> next_environment_;
};

}  // namespace pspm::ibm

// Event location on a step's dense output u(t): Shampine and Thompson (2000), Comput. Math. Appl.
// 39, 43-54. Of the guards g that have changed sign in the step, it finds the first root of
//
//     g(t, u(t)) = 0,
//
// and returns a time just past it, at which the switch has flipped.
#pragma once

#include <set>

#include "runtime/engines/ebt/guards.hpp"

namespace pspm::ebt {

struct Crossing {
  double fraction = 1;  // of the step: just past the switch
  const Switch* located = nullptr;
  Row who = {};
  bool retake = false;       // the step cannot be trusted up to there, and should end there
  bool follows_tie = false;  // a strict condition comes true, so the threshold itself is before it
  double delay = 0;          // the time since that threshold
};

class Locator {
 public:
  Locator(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator,
          ZeroCrossingMonitor& monitor);

  /// Afterwards `state(...)` is the state at the crossing, and the monitor has evaluated it.
  /// `is_retaken`: the step was made to end on a crossing.
  Crossing find(bool is_retaken);

  Vector& state(const Crossing& crossing) {
    return crossing.fraction == 1 ? integrator_.step.after : inside_;
  }

  /// How far past a switch a crossing may lie, as a fraction of the step.
  [[nodiscard]] double resolution() const;

  void serialize(Archive& archive) { archive(overshoot_); }

 private:
  void evaluate_guards(double fraction);
  void consider(const ZeroCrossingMonitor::SignChange& change, Crossing& first);
  double root(Row who, std::size_t number, double at_start, double fraction, double at_fraction);
  void include_tied(Crossing& first, double end);
  double guard_of(const Crossing& crossing, double fraction);
  double delay_of(const Crossing& crossing);
  bool is_blurred(const Crossing& crossing);
  [[nodiscard]] bool has_changed_tally() const;
  double first_tally_change(double fraction);

  CohortState& state_;
  CohortEquations& equations_;
  numerics::Integrator& integrator_;
  ZeroCrossingMonitor& monitor_;
  Guards guards_;
  std::set<const Switch*> timed_switches_;
  Vector inside_;
  std::vector<ZeroCrossingMonitor::SignChange> candidates_;
  std::vector<ZeroCrossingMonitor::SignChange> at_end_;
  double overshoot_ = 1;  // grows while rounding hides a located crossing from the monitor
};

}  // namespace pspm::ebt

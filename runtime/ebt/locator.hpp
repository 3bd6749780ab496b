// Finds the first switch that a step has crossed, on the step's dense output.
#pragma once

#include "runtime/ebt/guards.hpp"

namespace pspm::ebt {

struct Crossing {
  double fraction = 1;  // of the step: just past the switch
  const numerics::Switch* located = nullptr;
  Row who = {};
  bool retake = false;  // the step cannot be trusted up to there, and should end there
};

class Locator {
 public:
  Locator(Community& community, Equations& equations, numerics::Integrator& integrator,
          Watch& watch);

  /// Afterwards `state(...)` is the state at the crossing, and the watch has looked at it.
  /// `is_retaken`: the step was made to end on a crossing.
  Crossing find(bool is_retaken);

  Vector& state(const Crossing& crossing) {
    return crossing.fraction == 1 ? integrator_.step.after : inside_;
  }

  /// How far past a switch a crossing may lie, as a fraction of the step.
  [[nodiscard]] double resolution() const;

  void exchange(Memory& memory) { memory(overshoot_); }

 private:
  void look(double fraction);
  void consider(const Watch::Stale& stale, Crossing& first);
  double root(Row who, std::size_t number, double at_start, double fraction, double at_fraction);
  [[nodiscard]] bool has_stale_tally() const;
  double first_tally_change(double fraction);

  Community& community_;
  Equations& equations_;
  numerics::Integrator& integrator_;
  Watch& watch_;
  Guards guards_;
  Vector inside_;
  std::vector<Watch::Stale> candidates_;
  double overshoot_ = 1;  // grows while rounding hides a located crossing from the watch
};

}  // namespace pspm::ebt

// Amends a step for the switches that pooled cohorts crossed in it, instead of cutting it short.
//
// With continuous births hundreds of cohorts each mature, starve and die. The step was taken as if
// none had. One that crossed with a share q of the step left changed the rates by some d(t). Its
// effect at the step's end, to second order in the step length h, is that of two kicks:
//
//     h q^2/2 d(start) at the start,   and   h (q - q^2/2) d(end) at the end.
//
// One evaluation of the rates gives a kick for all cohorts at once: each hands that share of its
// density to a twin that has crossed. A pooled cohort stands for births spread over more than a
// step, so the error is of no lower order than the one that pooling has made already.
#pragma once

#include "runtime/engines/ebt/guards.hpp"

namespace pspm::ebt {

class SwitchCorrection {
 public:
  SwitchCorrection(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator,
                   ZeroCrossingMonitor& monitor);

  /// Whether the step just taken crossed switches, and can be amended for all of them.
  bool prepare();

  [[nodiscard]] std::size_t crossings() const { return crossed_.size(); }

  /// Whether the crossings were all that the watch found.
  [[nodiscard]] bool has_no_events() const { return has_no_events_; }

  /// Calls `evaluate_guards` while the community shows the amended state at a fraction of the step.
  void bind_state(double fraction, const std::function<void()>& evaluate_guards);

  /// Makes the amended end of the step the community's state.
  void commit();

 private:
  struct Crossed {
    Row shadow;
    double fraction;
    double base;  // of the original's density
    bool dies = false;
  };

  bool find_crossings();
  bool add_crossing(const ZeroCrossingMonitor::SignChange& sign_changes);
  void copy_to_shadows(Vector& y) const;
  [[nodiscard]] std::size_t index_of(Row watched) const;
  bool check_shadows(double time, Vector& y);
  bool update_shadows();
  void correction_term(double time, Vector& y, double fraction, bool at_start);
  void correct(double fraction, Vector& y, const Vector& slope);
  void weigh_shadows();
  void swap_modes(double fraction);

  CohortState& state_;
  CohortEquations& equations_;
  numerics::Integrator& integrator_;
  ZeroCrossingMonitor& monitor_;
  Guards guards_;
  bool is_possible_;
  std::vector<Row> originals_;
  std::vector<Crossed> crossed_;
  bool has_no_events_ = false;
  std::vector<ZeroCrossingMonitor::RowRange> shadows_;  // by table
  std::vector<ZeroCrossingMonitor::SignChange> candidates_;
  Vector corrected_;
  Vector inside_;
  Vector inside_slope_;
  Vector corrected_rates_;
  std::vector<std::size_t> dead_;
};

}  // namespace pspm::ebt

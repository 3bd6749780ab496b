// A defect correction for the switches that pooled cohorts crossed in a step, which spares cutting
// it short. Stetter (1978), Numer. Math. 29, 425-443, has the principle; the weights follow from
// taking the defect as linear in time.
//
// With continuous births hundreds of cohorts each mature, starve and die. The step was taken as if
// none had. One that crossed with a share q of the step left changed the rates by a defect d(t).
// Its effect at the step's end, to second order in the step length h, is that of two correction
// terms:
//
//     h q^2/2 d(start) at the start,   and   h (q - q^2/2) d(end) at the end.
//
// One evaluation of the rates gives a term for all cohorts at once: each hands that share of its
// density to a shadow cohort that has crossed. A pooled cohort stands for births spread over more
// than a step, so the error is of no lower order than the one that pooling has made already.
#pragma once

#include "runtime/engines/ebt/guards.hpp"

namespace pspm::ebt {

class SwitchCorrection {
 public:
  SwitchCorrection(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator,
                   ZeroCrossingMonitor& monitor);

  /// Whether the step just taken crossed switches, and can be corrected for all of them.
  bool prepare();

  [[nodiscard]] std::size_t crossings() const { return crossed_.size(); }

  /// Whether the crossings were all that the monitor found.
  [[nodiscard]] bool has_no_events() const { return has_no_events_; }

  /// Calls `use` while the corrected state at a fraction of the step is bound.
  void bind_state(double fraction, const std::function<void()>& use);

  /// Makes the corrected end of the step the state of the cohorts and the environment.
  void commit();

 private:
  /// The value at which one of a row's moving columns has met a tolerant switch.
  struct Threshold {
    std::size_t moving;
    double value;
  };

  struct Crossed {
    Row shadow;
    double fraction;
    double base;  // of the original's density
    bool dies = false;
    std::optional<Threshold> threshold = {};
    bool rests = false;  // on that threshold
  };

  bool find_crossings();
  bool add_crossing(const ZeroCrossingMonitor::SignChange& change);
  [[nodiscard]] std::optional<Threshold> threshold_of(Row who, Expr guard, double at_end) const;
  void copy_to_shadows(Vector& y) const;
  void clear_shadows(Vector& y) const;
  [[nodiscard]] std::size_t index_of(Row shadow) const;
  bool check_shadows(double time, Vector& y);
  bool update_shadows();
  void correction_term(double time, Vector& y, double fraction, bool at_start);
  void correct(double fraction, const Vector& plain, const Vector& slope, Vector& y);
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

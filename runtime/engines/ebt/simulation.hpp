// The main loop of the Escalator Boxcar Train (see ebt.hpp). It takes a step, locates the first
// switch in it, writes the rows up to there, and processes the events.
#pragma once

#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/common/table_observable.hpp"
#include "runtime/engines/ebt/cohort_events.hpp"
#include "runtime/engines/ebt/locator.hpp"
#include "runtime/engines/ebt/switch_correction.hpp"

namespace pspm::ebt {

/// How much work a run has been.
struct Statistics {
  long steps = 0;
  long switches = 0;
  std::size_t most_cohorts = 0;
};

class Simulation {
 public:
  /// Sets up the start. `options` must have `until`, `rtol`, and with continuous births
  /// `cohort_interval`. `plan`, `parameters` and `observer` must outlive it.
  Simulation(const Plan& plan, std::span<const double> parameters, const RunOptions& options,
             const Start& start, const Observer& observer);

  /// Runs on to the recorder's last time, where a step ends.
  void advance(Recorder& recorder);

  [[nodiscard]] double time() const { return state_.time(); }
  State state(bool with_memory = false);
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  // These are shares of the time scale. The first step is short, since the control can lengthen
  // steps fivefold at a time; a tiny one is let pass where a variable sets out from 0.
  static constexpr double first_step = 1e-6;
  static constexpr double tiny_step = 1e-10;

  void begin(const Start& start);
  void serialize(Archive& archive);
  [[nodiscard]] std::string memory_fingerprint() const;
  void take_step();
  bool correct_step();
  [[nodiscard]] double fraction_at(double time) const;
  void bind_state(double time);
  void write_rows_before(double time, bool corrects = false);
  void write_rows_at(double time);
  void end_life(double time, double delay, bool has_changed);
  void stop_at(const Crossing& crossing);
  void finish_step(double time, bool has_no_events = false);
  void restart(bool has_changed);
  void after_failure();
  bool step_over_singularity();
  bool remove_nearly_dead();
  void check_progress();
  [[noreturn]] void give_up(std::string_view trouble);

  const Observer& observer_;
  Statistics statistics_;
  CohortState state_;
  EventSchedule schedule_;
  BoundaryCohorts boundary_;
  CohortEquations equations_;
  ZeroCrossingMonitor monitor_;
  CohortBlocks blocks_;
  CohortEvents events_;
  numerics::Integrator integrator_;
  Locator locator_;
  SwitchCorrection correction_;
  Recorder* recorder_ = nullptr;
  std::optional<TableObservable> observable_;
  double until_;
  double first_time_ = 0;
  double last_row_ = -HUGE_VAL;  // the time of the last row within a step
  double time_scale_;            // of the first steps
  double retake_until_ = HUGE_VAL;
  double first_of_season_ = HUGE_VAL;  // the step length that suited the last season's start
  bool is_season_new_ = false;
  Vector scratch_;

  // These count from the last check of progress.
  long attempts_ = 0;
  long switches_then_ = 0;
  double time_then_ = 0;
  Location last_switch_;
};

}  // namespace pspm::ebt

// The main loop: a step, the first switch in it, the rows up to there, and what happens then.
#pragma once

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/ebt/cohort_events.hpp"
#include "runtime/engines/ebt/locator.hpp"
#include "runtime/engines/ebt/switch_correction.hpp"

namespace pspm::ebt {

struct Course {
  std::function<double(long)> time_of_row;
  TableSink& results;
  TableSink* structure = nullptr;
  std::string time_name = "time";
  bool stops_at_extinction = false;
  std::optional<int> offspring_slot = {};  // where `spawn` is counted instead of carried out
};

class Simulation {
 public:
  /// `options` must have `until`, `rtol`, and with continuous births `cohort_interval`.
  Simulation(const Plan& plan, std::span<const double> parameters, const Options& options,
             const Course& course, const Observer& observer);

  Summary run();

 private:
  static constexpr double first_step = 1e-6;  // of the time scale
  static constexpr double tiny_step = 1e-10;

  void begin();
  void serialize(Archive& archive);
  [[nodiscard]] std::string memory_fingerprint() const;
  void trace_point();
  void take_step();
  bool correct_step();
  [[nodiscard]] double fraction_at(double time) const;
  void bind_state(double time);
  void write_rows_before(double time, bool corrects = false);
  void write_rows_at(double time);
  void settle(const Crossing& crossing);
  void go_on(double time, bool has_no_events = false);
  void restart(bool has_changed);
  void after_failure();
  bool leap_over_switch();
  bool remove_nearly_dead();
  void check_progress();
  [[noreturn]] void give_up(std::string_view trouble);

  const Observer& observer_;
  Summary summary_;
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
  Recorder recorder_;
  double until_;
  double first_time_ = 0;
  double time_scale_;  // of the first steps
  double retake_until_ = HUGE_VAL;
  double first_of_season_ = HUGE_VAL;  // the step length that suited the last season's start
  bool is_season_new_ = false;
  Vector scratch_;

  // Since progress was last checked.
  long attempts_ = 0;
  long switches_then_ = 0;
  double time_then_ = 0;
  Location last_switch_;
};

}  // namespace pspm::ebt

// One run of individuals: steps of Euler's rule, and the events between them.
#pragma once

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/ibm/individual_events.hpp"
#include "runtime/engines/ibm/stepper.hpp"

namespace pspm::ibm {

class Simulation {
 public:
  /// `options` must be complete. A `start` without globals stands for the model's own start. With
  /// `restarts` it is at time 0, and the blocks that are due then have yet to run.
  Simulation(const Plan& plan, const RunOptions& options, State start, bool restarts,
             const Observer& observer);

  void advance(Recorder& recorder);

  [[nodiscard]] double time() const { return state_.time(); }
  State state();

 private:
  void add_start();
  void read_inputs();
  [[nodiscard]] double next_stop() const;
  void take_step();

  bool is_new_;
  bool is_discrete_;
  bool step_is_stated_;
  double first_time_;
  const Observer& observer_;
  IndividualState state_;
  EventSchedule schedule_;
  Births births_;
  IndividualBlocks blocks_;
  IndividualEvents events_;
  EulerStepper stepper_;
};

}  // namespace pspm::ibm

#include "runtime/engines/ibm/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/ibm/individual_events.hpp"
#include "runtime/engines/ibm/stepper.hpp"

namespace pspm::ibm {
namespace {

using numerics::has_reached;

class Simulation {
 public:
  Simulation(const Plan& plan, const Options& options, State start, const Observer& observer)
      : is_new_(start.globals.empty()),
        is_discrete_(plan.model.time == TimeKind::discrete),
        step_is_stated_(start.step_is_stated),
        first_time_(is_new_ ? 0 : start.globals[time_slot]),
        observer_(observer),
        state_(plan, options, std::move(start), observer),
        schedule_(state_, {}, options.restarts),
        births_(state_),
        blocks_(state_, births_),
        events_(state_, blocks_, births_),
        stepper_(state_, births_, step_is_stated_) {}

  State run(TableSink& results, TableSink* structure) {
    const Options& options = state_.options;
    if (is_new_ || options.restarts) {
      begin();
    } else {
      schedule_.skip_to(first_time_);
      read_inputs();
    }
    Recorder recorder(state_, evenly(*options.every, first_time_), results, structure, "time",
                      options.trajectory != nullptr ? Backend::native : Backend::interpreter);
    trace(recorder);
    for (double time = recorder.next(); std::isfinite(time); time = recorder.next()) {
      advance_to(time, recorder);
      recorder.write(time);
      if (options.census && state_.replicate == 1) {
        options.census(time, state_.populations);
      }
    }
    State end = state_.take_state();
    end.step = *options.step;
    end.step_is_stated = step_is_stated_;
    return end;
  }

 private:
  void begin() {
    read_inputs();
    if (is_new_) {
      add_start();
    }
    events_.process_events(schedule_.take());
  }

  void add_start() {
    int slot = first_variable_slot;
    for (const Variable& state : state_.model.environment) {
      const double value = state_.value(state.value);
      require(ValidRange::finite, value, state, "the start value", state_, {});
      state_.globals[slot++] = value;
    }
    births_.add_start_groups();
    births_.join();
  }

  void trace(Recorder& recorder) {
    Trajectory* trajectory = state_.options.trajectory;
    if (trajectory != nullptr && has_reached(state_.time(), trajectory->from)) {
      trajectory->add_point(state_.time(), recorder.outputs());
    }
  }

  void read_inputs() {
    const Model& model = state_.model;
    for (std::size_t i = 0; i < model.inputs.size() && is_discrete_; ++i) {
      state_.globals[model.inputs[i].value->index] =
          input_at_step(model, i, state_.parameters, state_.time(), state_.seed, state_.stream(0));
    }
  }

  [[nodiscard]] double next_stop() const {
    const double multiple = stepper_.next_multiple(*state_.options.step);
    const double appointment = schedule_.next_event();
    return !is_discrete_ && has_reached(multiple, appointment) ? appointment : multiple;
  }

  // Rows never cut a step short, so they have no effect on the run.
  void advance_to(double time, Recorder& recorder) {
    static const DueEvents nothing;
    while (has_reached(time, next_stop())) {
      stepper_.advance(next_stop());
      read_inputs();
      if (!has_reached(state_.time(), schedule_.next_event())) {
        events_.process_events(nothing);
      } else {
        state_.counters.steps_to_review = 0;
        do {
          events_.process_events(schedule_.take());
        } while (is_discrete_ && has_reached(state_.time(), schedule_.next_event()));
      }
      trace(recorder);
      observer_.progress((state_.time() - first_time_) / (state_.until - first_time_));
    }
    if (!has_reached(state_.time(), time)) {
      state_.warn({},
                  fmt::format("time {:g} falls within a step, so its row shows time {:g}", time,
                              state_.time()),
                  "make --every and --until multiples of the step");
    }
  }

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

}  // namespace

State simulate(const Plan& plan, const Options& options, State start, TableSink& results,
               TableSink* structure, const Observer& observer) {
  return Simulation(plan, options, std::move(start), observer).run(results, structure);
}

}  // namespace pspm::ibm

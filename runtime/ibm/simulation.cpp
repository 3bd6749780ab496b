#include "runtime/ibm/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/ibm/instant.hpp"
#include "runtime/ibm/stepper.hpp"
#include "runtime/scene/recorder.hpp"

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
        world_(plan, options, std::move(start), observer),
        calendar_(world_, {}, options.restarts),
        births_(world_),
        instant_(world_, births_),
        stepper_(world_, births_, step_is_stated_) {}

  State run(TableSink& results, TableSink* structure) {
    const Options& options = world_.options;
    if (is_new_ || options.restarts) {
      begin();
    } else {
      calendar_.skip_to(first_time_);
      read_inputs();
    }
    Recorder recorder(world_, evenly(*options.every, first_time_), results, structure, "time",
                      options.trajectory != nullptr ? Backend::native : Backend::interpreter);
    trace(recorder);
    for (double time = recorder.next(); std::isfinite(time); time = recorder.next()) {
      advance_to(time, recorder);
      recorder.write(time);
      if (options.census && world_.replicate == 1) {
        options.census(time, world_.populations);
      }
    }
    State end = world_.take_state();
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
    instant_.settle(calendar_.take());
  }

  void add_start() {
    int slot = first_variable_slot;
    for (const Variable& state : world_.model.environment) {
      const double value = world_.value(state.value);
      require(Range::finite, value, state, "the start value", world_, {});
      world_.globals[slot++] = value;
    }
    births_.add_start_groups();
    births_.join();
  }

  void trace(Recorder& recorder) {
    numerics::Trajectory* trajectory = world_.options.trajectory;
    if (trajectory != nullptr && has_reached(world_.time(), trajectory->from)) {
      trajectory->add_point(world_.time(), recorder.outputs());
    }
  }

  void read_inputs() {
    const Model& model = world_.model;
    for (std::size_t i = 0; i < model.inputs.size() && is_discrete_; ++i) {
      world_.globals[model.inputs[i].value->index] = numerics::input_at_step(
          model, i, world_.parameters, world_.time(), world_.seed, world_.stream(0));
    }
  }

  [[nodiscard]] double next_stop() const {
    const double multiple = stepper_.next_multiple(*world_.options.step);
    const double appointment = calendar_.next_appointment();
    return !is_discrete_ && has_reached(multiple, appointment) ? appointment : multiple;
  }

  // Rows never cut a step short, so they have no effect on the run.
  void advance_to(double time, Recorder& recorder) {
    static const Appointments nothing;
    while (has_reached(time, next_stop())) {
      stepper_.advance(next_stop());
      read_inputs();
      if (!has_reached(world_.time(), calendar_.next_appointment())) {
        instant_.settle(nothing);
      } else {
        world_.counters.steps_to_review = 0;
        do {
          instant_.settle(calendar_.take());
        } while (is_discrete_ && has_reached(world_.time(), calendar_.next_appointment()));
      }
      trace(recorder);
      observer_.progress((world_.time() - first_time_) / (world_.until - first_time_));
    }
    if (!has_reached(world_.time(), time)) {
      world_.warn({},
                  fmt::format("time {:g} falls within a step, so its row shows time {:g}", time,
                              world_.time()),
                  "make --every and --until multiples of the step");
    }
  }

  bool is_new_;
  bool is_discrete_;
  bool step_is_stated_;
  double first_time_;
  const Observer& observer_;
  World world_;
  Calendar calendar_;
  Births births_;
  Instant instant_;
  Stepper stepper_;
};

}  // namespace

State simulate(const Plan& plan, const Options& options, State start, TableSink& results,
               TableSink* structure, const Observer& observer) {
  return Simulation(plan, options, std::move(start), observer).run(results, structure);
}

}  // namespace pspm::ibm

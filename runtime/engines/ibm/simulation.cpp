#include "runtime/engines/ibm/simulation.hpp"

#include <fmt/format.h>

#include "runtime/engines/common/table_observable.hpp"

namespace pspm::ibm {

using numerics::has_reached;

Simulation::Simulation(const Plan& plan, const RunOptions& options, State start, bool restarts,
                       const Observer& observer)
    : is_new_(start.globals.empty()),
      is_discrete_(plan.model.time == TimeKind::discrete),
      step_is_stated_(start.step_is_stated),
      first_time_(is_new_ ? 0 : start.globals[time_slot]),
      observer_(observer),
      state_(plan, options, std::move(start), observer),
      schedule_(state_, {}, restarts),
      births_(state_),
      blocks_(state_, births_),
      events_(state_, blocks_, births_),
      stepper_(state_, births_, step_is_stated_) {
  if (!is_new_ && !restarts) {
    schedule_.skip_to(first_time_);
    read_inputs();
    return;
  }
  read_inputs();
  if (is_new_) {
    add_start();
  }
  events_.process_events(schedule_.take());
}

void Simulation::add_start() {
  state_.set_start_values();
  births_.add_start_groups();
  births_.join();
}

void Simulation::read_inputs() {
  const Model& model = state_.model;
  for (std::size_t i = 0; i < model.inputs.size() && is_discrete_; ++i) {
    state_.globals[model.inputs[i].value->index] =
        input_at_step(model, i, state_.parameters, state_.time(), state_.seed, state_.stream(0));
  }
}

double Simulation::next_stop() const {
  const double multiple = stepper_.next_multiple(*state_.options.step);
  const double event = schedule_.next_event();
  return !is_discrete_ && has_reached(multiple, event) ? event : multiple;
}

void Simulation::take_step() {
  stepper_.advance(next_stop());
  read_inputs();
  if (!has_reached(time(), schedule_.next_event())) {
    events_.process_events({});
    return;
  }
  state_.counters.steps_to_review = 0;
  do {
    events_.process_events(schedule_.take());
  } while (is_discrete_ && has_reached(time(), schedule_.next_event()));
}

// Rows never cut a step short, so they have no effect on the run.
void Simulation::advance(Recorder& recorder) {
  const double first = time();
  schedule_.run_until(recorder.last());
  TableObservable observable(
      state_, recorder.trajectory() != nullptr ? Backend::native : Backend::interpreter);
  recorder.begin(state_.model, observable, observer_);
  recorder.trace(first);
  for (; std::isfinite(recorder.next()); recorder.write()) {
    while (has_reached(recorder.next(), next_stop())) {
      take_step();
      recorder.trace(time());
      observer_.progress((time() - first) / (recorder.last() - first));
    }
    if (!has_reached(time(), recorder.next())) {
      state_.warn({},
                  fmt::format("time {:g} falls within a step, so its row shows time {:g}",
                              recorder.next(), time()),
                  fmt::format("make {} and {} multiples of the step", option_name("every"),
                              option_name("until")));
    }
  }
}

State Simulation::state() {
  State result = state_.state();
  result.step = *state_.options.step;
  result.step_is_stated = step_is_stated_;
  return result;
}

}  // namespace pspm::ibm

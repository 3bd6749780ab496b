#include "runtime/engines/common/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm {

double day_of(const Event& event, const DueEvents& due, SimulationState& state) {
  switch (event.trigger) {
    case Event::Trigger::day: return state.value(event.value);
    case Event::Trigger::season_end: return state.value(state.model.season.value);
    default: return due.ends_season ? 0 : state.globals[day_slot];
  }
}

bool EventSchedule::Repeat::take(double time) {
  const bool is_due = numerics::has_reached(time, next());
  count += is_due ? 1 : 0;
  return is_due;
}

EventSchedule::EventSchedule(SimulationState& state, std::optional<double> cohort_interval,
                             bool is_under_way)
    : state_(state), is_under_way_(is_under_way) {
  const Model& model = state.model;
  for (const Input& input : model.inputs) {
    if (model.time == TimeKind::continuous) {
      state.series.emplace_back(input.value->index,
                                Series(input, state.parameters, 0, state.until));
    }
  }
  state.set_time(0);
  if (model.season.value) {
    const double length = period_of(model.season, "a season");
    seasons_ = {length, length};
  }
  if (cohort_interval) {
    intervals_ = {*cohort_interval, *cohort_interval};
  }
  for (const Event& event : model.events) {
    events_.push_back(repeat_of(event));
  }
}

double EventSchedule::period_of(const Formula& formula, std::string_view what) {
  const double period = state_.value(formula.value);
  if (!(period > 0) || !std::isfinite(period)) {
    throw Error(Fault::model, formula.where, fmt::format("{} cannot last {}", what, period),
                "it must be a positive time", "invalid-time");
  }
  if (state_.until / period > most_intervals) {
    throw Error(Fault::model, formula.where,
                fmt::format("{} of {} comes round more than {:g} times in this run", what, period,
                            most_intervals),
                "lengthen it, or shorten the run", "run-too-large");
  }
  return period;
}

EventSchedule::Repeat EventSchedule::repeat_of(const Event& event) {
  switch (event.trigger) {
    case Event::Trigger::season_end: return seasons_;
    case Event::Trigger::period: {
      const double period = period_of(event, "a period");
      return {period, period};
    }
    case Event::Trigger::time:
    case Event::Trigger::day: {
      const bool is_day = event.trigger == Event::Trigger::day;
      const double when = state_.value(event.value);
      if (!(when >= 0) || (is_day && when > season())) {
        throw Error(
            Fault::model, event.where,
            fmt::format("{} {} never comes", is_day ? "day" : "time", when),
            is_day ? fmt::format("a season's days run from 0 to {}", season()) : "time starts at 0",
            "invalid-time");
      }
      // A given state is as a row at a season's start shows it: after the blocks of day 0.
      const bool is_done = is_day && when == 0 && is_under_way_;
      return {when, is_day ? season() : 0, is_done ? 1.0 : 0.0};
    }
    default: return {};
  }
}

void EventSchedule::run_until(double until) {
  state_.until = until;
  const Model& model = state_.model;
  for (const Input& input : model.inputs) {
    if (model.time == TimeKind::continuous) {
      // It refuses a table that ends too soon.
      Series(input, state_.parameters, state_.time(), until);
    }
  }
  if (model.season.value) {
    period_of(model.season, "a season");
  }
  for (const Event& event : model.events) {
    repeat_of(event);
  }
}

void EventSchedule::skip_to(double time) {
  const auto skip = [time](Repeat& repeat) {
    while (repeat.take(time)) {
    }
  };
  skip(seasons_);
  skip(intervals_);
  std::ranges::for_each(events_, skip);
  state_.set_time(time);
  take();
}

const DueEvents& EventSchedule::take() {
  const double time = state_.time();
  due_.events.clear();
  due_.ends_season = seasons_.take(time);
  due_.ends_interval = intervals_.take(time);
  next_ = std::min(seasons_.next(), intervals_.next());
  for (std::size_t event = 0; event < events_.size(); ++event) {
    if (events_[event].take(time)) {
      due_.events.push_back(event);
    }
    next_ = std::min(next_, events_[event].next());
  }
  for (auto& [slot, series] : state_.series) {
    series.seek(time);
    next_ = std::min(next_, series.piece_end());
  }
  state_.set_time(time);
  return due_;
}

}  // namespace pspm

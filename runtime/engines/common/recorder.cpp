#include "runtime/engines/common/recorder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/numerics/rounding.hpp"

namespace pspm {

using numerics::has_reached;

OutputTimes OutputTimes::regular(double first, double every, double last) {
  long done = std::lround(first / every);
  done -= has_reached(first, static_cast<double>(done) * every) ? 0 : 1;
  const auto at = [=](long row) {
    return numerics::as_written(row == 0 ? first : static_cast<double>(done + row) * every);
  };
  return {at, last};
}

OutputTimes OutputTimes::listed(std::vector<double> times) {
  const double last = times.back();
  return {[times = std::move(times)](long row) {
            return row < std::ssize(times) ? times[row] : HUGE_VAL;
          },
          last};
}

Recorder::Recorder(OutputTimes times, CourseSinks sinks, std::string time_name)
    : times_(std::move(times)),
      sinks_(std::move(sinks)),
      time_name_(std::move(time_name)),
      next_(times_.at(0)) {}

void Recorder::begin(const Model& model, Observable& state, const Observer& observer) {
  model_ = &model;
  state_ = &state;
  observer_ = &observer;
  const Heading time{time_name_, model.time_unit};
  std::vector<Heading> headings{time};
  for (const Quantity& output : model.outputs) {
    headings.push_back({output.name, output.unit});
  }
  sinks_.results.begin(headings);
  if (sinks_.structure != nullptr) {
    headings = state.structure_headings();
    headings.insert(headings.begin(), time);
    sinks_.structure->begin(headings);
  }
}

void Recorder::write(double time) {
  cells_.assign(1, time);
  for (const double value : state_->outputs()) {
    const Quantity& output = model_->outputs[cells_.size() - 1];
    if (!std::isfinite(value) && std::ranges::count(warned_lines_, output.where.line) == 0) {
      warned_lines_.push_back(output.where.line);
      observer_->warn({output.where,
                       fmt::format("output '{}' is {} at time {:g}", output.name,
                                   std::isnan(value) ? "NaN (not a number)" : "infinite", time),
                       "look for a division by 0; 'mean' is 0 for an empty population",
                       Severity::warning});
    }
    cells_.emplace_back(value);
  }
  sinks_.results.row(cells_);
  if (sinks_.structure != nullptr) {
    state_->write_structure(time, *sinks_.structure);
  }
  if (sinks_.census) {
    sinks_.census(time, state_->populations());
  }
  next_ = times_.at(++written_);
  next_ = has_reached(time, times_.last)    ? HUGE_VAL
          : has_reached(next_, times_.last) ? times_.last
                                            : next_;
}

void Recorder::trace(double time) {
  if (sinks_.trajectory != nullptr && has_reached(time, sinks_.trajectory->from)) {
    sinks_.trajectory->add_point(time, state_->outputs());
  }
}

}  // namespace pspm

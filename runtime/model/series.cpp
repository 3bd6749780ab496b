#include "runtime/model/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/numerics/random.hpp"

namespace pspm {

using numerics::has_reached;
using numerics::time_rounding;

Series::Series(const Input& input, std::span<const double> parameters, double from, double until)
    : input_(&input) {
  const double first = input.times.front();
  const double last = input.times.back();
  if (input.repeats) {
    period_ =
        input.period ? input.period->graph->evaluate(input.period, {parameters}) : last - first;
    if (!has_reached(period_, last - first) || !std::isfinite(period_)) {
      throw Error(Fault::model, input.where,
                  fmt::format("input '{}' repeats every {}, but its rows span {}", input.name,
                              period_, last - first),
                  "lengthen the period, or shorten the table", "series-span");
    }
  } else if (!has_reached(from, first) || !has_reached(last, until)) {
    throw Error(
        Fault::model, input.where,
        fmt::format("input '{}' has values from time {} to {}, but the run goes from {} to {}",
                    input.name, first, last, from, until),
        "extend the table, shorten the run, or add 'repeat'", "series-span");
  }
  seek(from);
}

void Series::seek(double time) {
  const auto& times = input_->times;
  const auto& values = input_->values;
  const double rounded_up = time + time_rounding * (std::abs(time) + period_);
  const double shift =
      period_ > 0 ? period_ * std::floor((rounded_up - times.front()) / period_) : 0;
  const auto passed = [&](double knot) { return knot + shift <= rounded_up; };
  const auto next =
      std::max<std::size_t>(1, std::ranges::partition_point(times, passed) - times.begin());
  const bool wraps = next == times.size();
  start_ = times[next - 1] + shift;
  end_ = !wraps ? times[next] + shift : period_ > 0 ? times.front() + shift + period_ : HUGE_VAL;
  value_ = values[next - 1];
  const bool is_linear = input_->mode == Input::Mode::linear && end_ > start_;
  slope_ = is_linear ? (values[wraps ? 0 : next] - value_) / (end_ - start_) : 0;
  end_ = std::max(end_, rounded_up);
}

double input_at_step(const Model& model, std::size_t index, std::span<const double> parameters,
                     double time, std::uint64_t seed, std::uint64_t first_stream) {
  const Input& input = model.inputs[index];
  if (input.mode == Input::Mode::random) {
    // Inputs from one file share a stream, and so a row: that keeps their correlations.
    const auto first = std::ranges::find(model.inputs, input.file, &Input::file);
    const std::uint64_t stream =
        first_stream + model.environment.size() + (first - model.inputs.begin());
    const double draw = numerics::uniform_draw(seed, stream, static_cast<std::uint64_t>(time));
    return input.values[static_cast<std::size_t>(draw * static_cast<double>(input.values.size()))];
  }
  const auto rows = static_cast<double>(input.times.size());
  const double first_time = input.times.front();
  if (input.repeats && !input.period && input.times.back() - first_time + 1 == rows) {
    // With a row for each step, the last is a step of its own, not the end of the cycle.
    time -= rows * std::floor((time - first_time) / rows);
    if (time >= input.times.back()) {
      return input.values.back();
    }
  }
  return Series(input, parameters, time, time).at(time);
}

}  // namespace pspm

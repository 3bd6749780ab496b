#include "runtime/engines/common/setting.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/engines/common/state.hpp"

namespace pspm {
namespace {

// A count of steps up to this fits in an int.
constexpr double most_whole_steps = 1e9;

// Sums of times up to this do not overflow.
constexpr double latest_end = 1e300;

}  // namespace

Setting::Setting(std::optional<double>& value, const Formula& fallback, std::string_view key,
                 std::span<const double> parameters)
    : value_(value), key_(key) {
  if (!value && fallback.value) {
    value = fallback.value->graph->evaluate(fallback.value, {parameters});
    where_ = fallback.where;
  }
}

void Setting::require(double low, double high, std::string_view hint) const {
  if (value_ && !(*value_ >= low && *value_ <= high)) {
    throw Error(
        where_.file ? Fault::model : Fault::usage, where_,
        fmt::format("{} cannot be {}", where_.file ? "this default" : option_name(key_), *value_),
        std::string(hint), "flag-value");
  }
}

void Setting::require_interval(double until, std::string_view counted) const {
  require(std::numeric_limits<double>::min(), std::numeric_limits<double>::max(),
          "it must be a positive time");
  require(until / most_intervals, HUGE_VAL,
          fmt::format("that makes more than {:g} {}", most_intervals, counted));
}

void Setting::require_whole_steps(double least) const {
  if (value_) {
    whole_steps(where_.file ? std::string(key_) : option_name(key_), *value_,
                static_cast<long>(least), where_);
  }
}

long whole_steps(const std::string& name, double value, long least, const Location& where) {
  if (!(value >= static_cast<double>(least) && value <= most_whole_steps &&
        value == std::floor(value))) {
    throw Error(where.file ? Fault::model : Fault::usage, where,
                fmt::format("{} is {}, but this model goes in whole steps", name, value),
                fmt::format("give a whole number from {} to 1e9", least), "invalid-time");
  }
  return static_cast<long>(value);
}

double end_of_run(std::optional<double>& until, const Model& model,
                  std::span<const double> parameters) {
  Setting(until, model.defaults.until, "until", parameters)
      .require(0, latest_end, "it must be a finite time, and not negative");
  if (!until) {
    throw usage_error(
        "the run needs an end",
        "give " + option_name("until", "T") + ", or put 'defaults { until = T }' in the model",
        "needs-until");
  }
  return *until;
}

}  // namespace pspm

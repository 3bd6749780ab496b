#include "runtime/analysis/sweep/long_run.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/analysis/simulate/simulate.hpp"
#include "runtime/engines/common/setting.hpp"
#include "runtime/model/tolerance.hpp"

namespace pspm::sweep {
namespace {

class HeadingsOnly : public TableSink {
 public:
  void begin(const std::vector<Heading>& given) override { headings = given; }
  void row(std::span<const Cell> /*cells*/) override {}

  std::vector<Heading> headings;
};

}  // namespace

Timing timing_of(const Model& model, std::span<const double> parameters,
                 std::optional<double> until, std::optional<double> transient, bool is_carried) {
  const double end = end_of_run(until, model, parameters);
  const Expr length = model.season.value;
  const double season = length ? model.graph->evaluate(length, {parameters}) : 0;
  const bool is_discrete = model.time == TimeKind::discrete;
  const double unit = is_discrete ? 1 : season;
  const double counted = unit > 0 && end >= 2 * unit ? unit * std::floor(end / 2 / unit) : end / 2;
  const double left_out = transient.value_or(end - counted);
  if (left_out > end) {
    throw usage_error(fmt::format("{} is longer than the run of {}",
                                  option_name("transient", fmt::to_string(left_out)), end),
                      option_name("until") + " is the whole of each run, the transient included",
                      "flag-value");
  }
  if (is_carried && season > 0 &&
      std::abs(std::remainder(end, season)) > comparison_tolerance * end) {
    throw usage_error(
        fmt::format("a run of {} does not end where a season of {} does", end, season),
        "a carried run starts a season, so make " + option_name("until") + " a multiple of it",
        "flag-value");
  }
  return {is_discrete, season, left_out};
}

LongRun long_run(Simulator& simulator, const InitialCondition& start, const Timing& timing,
                 bool is_noisy) {
  Attractor attractor(timing.is_discrete);
  attractor.from = timing.transient;
  HeadingsOnly course;
  simulate(simulator, start, {course, nullptr, &attractor});
  if (attractor.record().times.empty()) {
    throw usage_error("no step of the run ends after " + option_name("transient"), "shorten it",
                      "flag-value");
  }
  const Rhythm rhythm{timing.is_discrete, timing.season,
                      simulator.options().cohort_interval.value_or(0), is_noisy};
  LongRun found{{}, period_of(attractor.record(), rhythm), course.headings[0].unit};
  for (std::size_t output = 0; output + 1 < course.headings.size(); ++output) {
    const auto& [heading, summary] =
        found.outputs.emplace_back(course.headings[output + 1], attractor.summary(output));
    if (!std::isfinite(summary.max - summary.min)) {
      simulator.observer.warn(
          {{},
           fmt::format("output '{}' is not always a finite number", heading.name),
           "look for a division by 0",
           Severity::warning});
    }
  }
  return found;
}

}  // namespace pspm::sweep

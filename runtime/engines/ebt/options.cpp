#include "runtime/engines/ebt/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ebt/cohort_state.hpp"
#include "runtime/engines/ebt/time_scales.hpp"

namespace pspm::ebt {
namespace {

// Rounding defeats a finer tolerance, and the error estimate means little at a coarser one.
constexpr double finest_rtol = 1e-14;
constexpr double coarsest_rtol = 0.1;

// With continuous births the cohort interval limits the accuracy, and a finer step would be wasted.
constexpr double rtol_with_flows = 1e-6;
constexpr double rtol_with_pulses = 1e-8;

// A refined run's errors are about 5 times smaller from the interval, and 30 from the steps. The
// first is not a half, or the two runs would share cohort boundaries and agree there by accident.
constexpr double interval_refinement = 0.437;
constexpr double rtol_refinement = 30;

RunOptions refined(RunOptions options) {
  if (options.cohort_interval) {
    *options.cohort_interval *= interval_refinement;
  }
  options.rtol = std::max(options.rtol.value_or(0) / rtol_refinement, finest_rtol);
  options.classes *= 2;
  options.is_refined = false;
  return options;
}

}  // namespace

RunOptions complete(const Model& model, std::span<const double> parameters, RunOptions options,
                    bool is_under_way, const Observer& observer) {
  const Defaults& defaults = model.defaults;
  const double until = end_of_run(options.until, model, parameters);
  Setting(options.every, defaults.every, "every", parameters).require_interval(until, "rows");
  Setting(options.cohort_interval, defaults.cohort_interval, "cohort-interval", parameters)
      .require_interval(until, "cohorts");
  Setting(options.rtol, defaults.rtol, "rtol", parameters)
      .require(finest_rtol, coarsest_rtol,
               fmt::format("it must be between {:g} and {:g}", finest_rtol, coarsest_rtol));
  const bool has_flows = std::ranges::any_of(
      model.populations, [](const Population& each) { return !each.flows.empty(); });
  if (!has_flows) {
    options.cohort_interval.reset();
  } else if (until == 0) {
    options.cohort_interval = options.cohort_interval.value_or(1);
  } else if (!options.cohort_interval || !is_under_way) {
    const TimeScales scales = time_scales(model, parameters, until);
    options.cohort_interval = options.cohort_interval.value_or(scales.interval);
    if (*options.cohort_interval > scales.shortest_phase / 2) {
      observer.warn(
          {scales.where,
           fmt::format(
               "a phase of this life lasts about {:.2g}, too short for a cohort interval of {:g}",
               scales.shortest_phase, *options.cohort_interval),
           fmt::format("the results may be far off; shorten {}, or check them with {}",
                       option_name("cohort-interval"), option_name("verify")),
           Severity::warning});
    }
  }
  options.every = options.every.value_or(until > 0 ? until / usual_rows : 1);
  options.rtol = options.rtol.value_or(has_flows ? rtol_with_flows : rtol_with_pulses);
  return options.is_refined ? refined(options) : options;
}

}  // namespace pspm::ebt

#include "runtime/engines/ebt/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ebt/cohort_state.hpp"
#include "runtime/engines/ebt/life.hpp"

namespace pspm::ebt {
namespace {

constexpr double finest_rtol = 1e-14;
constexpr double coarsest_rtol = 0.1;

}  // namespace

void require_continuous_time(const Model& model) {
  if (model.time != TimeKind::continuous) {
    throw Error(Fault::model, model.time_where, "the ebt engine needs continuous time",
                "leave out --engine, or use --engine ipm", "misfit");
  }
}

Options complete(const Model& model, std::span<const double> parameters, Options options,
                 std::vector<Diagnostic>& warnings) {
  const Defaults& defaults = model.defaults;
  const double until = end_of_run(options.until, model, parameters);
  Setting(options.every, defaults.every, "--every", parameters).require_interval(until, "rows");
  Setting(options.cohort_interval, defaults.cohort_interval, "--cohort-interval", parameters)
      .require_interval(until, "cohorts");
  Setting(options.rtol, defaults.rtol, "--rtol", parameters)
      .require(finest_rtol, coarsest_rtol,
               fmt::format("it must be between {:g} and {:g}", finest_rtol, coarsest_rtol));
  const bool has_flows = std::ranges::any_of(
      model.populations, [](const Population& each) { return !each.flows.empty(); });
  if (!has_flows) {
    options.cohort_interval.reset();
  } else if (until == 0) {
    options.cohort_interval = options.cohort_interval.value_or(1);
  } else if (!options.cohort_interval || !options.start) {
    const TimeScales scales = time_scales(model, parameters, until);
    options.cohort_interval = options.cohort_interval.value_or(scales.interval);
    if (*options.cohort_interval > scales.shortest_phase / 2) {
      warnings.push_back(
          {scales.where,
           fmt::format(
               "a phase of this life lasts about {:.2g}, too short for a cohort interval of {:g}",
               scales.shortest_phase, *options.cohort_interval),
           "the results may be far off; shorten --cohort-interval, or check them with --verify",
           Severity::warning});
    }
  }
  options.every = options.every.value_or(until > 0 ? until / 200 : 1);
  // With continuous births the cohort interval limits the accuracy, and more would be wasted.
  options.rtol = options.rtol.value_or(has_flows ? 1e-6 : 1e-8);
  return options;
}

Options refined(const Options& used) {
  Options finer = used;
  if (used.cohort_interval) {
    // Not a half, or the two runs would share cohort boundaries and agree there by accident.
    finer.cohort_interval = *used.cohort_interval * 0.437;
  }
  if (used.rtol) {
    finer.rtol = std::max(*used.rtol / 30, finest_rtol);
  }
  finer.classes *= 2;
  return finer;
}

}  // namespace pspm::ebt

#include "runtime/analysis/simulate/simulate.hpp"

#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/saved.hpp"
#include "runtime/engines/ipm/saved.hpp"

namespace pspm {

void simulate(Simulator& simulator, const InitialCondition& start, const CourseSinks& sinks) {
  simulator.reset(start);
  const RunOptions& options = simulator.options();
  Recorder recorder(
      OutputTimes::regular(simulator.time(), options.every.value_or(1), options.until.value_or(0)),
      sinks);
  simulator.advance(recorder);
}

Snapshot equilibrium_state(const Model& model, const Settings& settings,
                           std::optional<std::size_t> row, const RunOptions& options,
                           const Observer& observer) {
  const std::vector<double> parameters = resolve_parameters(model, settings);
  if (model.time == TimeKind::discrete) {
    const ipm::Scheme scheme = ipm::scheme_of(options);
    return ipm::save(model, ipm::Mesh(model, parameters, scheme.refinement),
                     equilibrium::ipm_start(model, settings, row, scheme, observer));
  }
  const auto interval = ebt::complete(model, parameters, options).cohort_interval;
  return ebt::save(model, equilibrium::ebt_start(model, settings, row, interval, observer));
}

}  // namespace pspm

// What a simulation settles on: the extremes, means and period of its outputs after a transient.
#pragma once

#include "runtime/analysis/sweep/attractor.hpp"
#include "runtime/engines/engine.hpp"

namespace pspm::sweep {

struct Timing {
  bool is_discrete;
  double season;  // 0 if there is none
  double transient;
};

/// By default the later half counts, in whole seasons or steps. Throws if the transient is longer
/// than the run, or if a run whose state `is_carried` on would end within a season.
Timing timing_of(const Model& model, std::span<const double> parameters,
                 std::optional<double> until, std::optional<double> transient, bool is_carried);

struct LongRun {
  std::vector<std::pair<Heading, Attractor::Summary>> outputs;
  std::optional<double> period;  // as from `period_of`
  std::string time_unit;
};

/// It leaves the simulator at the end of the run.
LongRun long_run(Simulator& simulator, const InitialCondition& start, const Timing& timing,
                 bool is_noisy);

}  // namespace pspm::sweep

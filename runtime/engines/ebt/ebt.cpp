#include "runtime/engines/ebt/ebt.hpp"

#include <algorithm>

#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/simulation.hpp"

namespace pspm::ebt {

Summary run(const Model& model, std::span<const double> parameters, const Options& options,
            TableSink& results, TableSink* structure, const Observer& observer) {
  require_continuous_time(model);
  std::vector<Diagnostic> warnings;
  const Options chosen = complete(model, parameters, options, warnings);
  const Plan plan(model, Backend::native, warnings);
  std::ranges::for_each(warnings, observer.warn);
  const double first = chosen.resumes ? chosen.start->globals[time_slot] : 0;
  const Course course{evenly(chosen.every.value_or(0), first), results, structure};
  return Simulation(plan, parameters, chosen, course, observer).run();
}

KernelSpec rate_kernel(const Model& model) {
  require_continuous_time(model);
  std::vector<Diagnostic> ignored;
  return Plan(model, Backend::native, ignored).rates;
}

}  // namespace pspm::ebt

#include "library/commands/equilibrium_options.hpp"

#include <fmt/format.h>

#include "library/commands/engine_methods.hpp"

namespace pspm::library {

equilibrium::EquilibriumOptions equilibrium_options(const Job& job) {
  if (job.model.time != TimeKind::discrete &&
      (job.options.has(option::kernel) || job.options.has(option::edges))) {
    throw usage_error(fmt::format("{} and {} are for models in discrete time",
                                  option_name("kernel"), option_name("edges")),
                      "leave them out", "flag-conflict");
  }
  return {.stability = !job.options.has(option::no_stability),
          .scheme = ipm::scheme_of(run_options(job.options))};
}

std::vector<equilibrium::ParameterRange> ranges_from(const OptionValues& given,
                                                     const RangeOption& option) {
  std::vector<equilibrium::ParameterRange> ranges;
  for (const auto& [name, from, to] : given.get(option)) {
    ranges.push_back({name, from, to});
  }
  return ranges;
}

}  // namespace pspm::library

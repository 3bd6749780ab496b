// What the commands that find equilibria read from their options.
#pragma once

#include "library/execution/command.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"

namespace pspm::library {

equilibrium::EquilibriumOptions equilibrium_options(const Job& job);

std::vector<equilibrium::ParameterRange> ranges_from(const OptionValues& given,
                                                     const RangeOption& option);

}  // namespace pspm::library

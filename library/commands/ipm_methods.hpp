// The integral projection engine's part in the commands.
#pragma once

#include "library/execution/method.hpp"
#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::library {

/// Reads the options `kernel` and `edges`.
ipm::Scheme ipm_scheme(const OptionValues& given);

Method ipm_life();
Method ipm_demography();

}  // namespace pspm::library

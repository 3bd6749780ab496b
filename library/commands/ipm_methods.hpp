// The integral projection engine's part in the commands.
#pragma once

#include "library/framework/method.hpp"
#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::library {

/// From --kernel and --edges.
ipm::Scheme ipm_scheme(const Arguments& arguments);

Method ipm_life();
Method ipm_demography();

}  // namespace pspm::library

// The integral projection engine's part in the commands.
#pragma once

#include "cli/framework/method.hpp"
#include "runtime/ipm/mesh.hpp"

namespace pspm::cli {

/// From --kernel and --edges.
ipm::Scheme ipm_scheme(const Arguments& arguments);

Method ipm_life();
Method ipm_demography();

}  // namespace pspm::cli

// How many steps to take, and what that means for the choice of code.
#pragma once

#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::ipm {

/// With native code if so many steps repay its compilation.
Scheme tuned(Scheme scheme, const Mesh& mesh, long steps);

}  // namespace pspm::ipm

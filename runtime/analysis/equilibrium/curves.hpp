// The curves of special points in the plane of two parameters.
#pragma once

#include "runtime/analysis/equilibrium/branches.hpp"

namespace pspm::equilibrium {

/// The curve through a special point that lies on a level of parameter number `held`. Empty, with a
/// warning, if it cannot be started.
Branch trace_curve(const Region& region, const BranchPoint& seed, Index held);

/// Whether the curve has that point.
bool passes_through(const Region& region, const Branch& curve, const BranchPoint& seed);

}  // namespace pspm::equilibrium

// The curves of bifurcations in the plane of two parameters.
//
// Each is continued as a minimally augmented system: the equilibrium's equations, and that the
// invader's growth, det J or the characteristic determinant at i omega is 0.
// Kuznetsov (2004), Elements of Applied Bifurcation Theory, Springer, chapter 10.
#pragma once

#include "runtime/analysis/equilibrium/branches.hpp"

namespace pspm::equilibrium {

/// The curve through a bifurcation that lies on a level of parameter number `held`. Empty, with a
/// warning, if it cannot be started.
Trace trace_curve(const Region& region, const TracedPoint& seed, Index held);

/// Whether the curve has that point.
bool passes_through(const Region& region, const Trace& curve, const TracedPoint& seed);

}  // namespace pspm::equilibrium

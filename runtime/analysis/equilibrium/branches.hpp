// All branches of equilibria along one parameter, with their bifurcations.
//
// Each bifurcation is the zero of a test function: an absent population's growth (transcritical),
// the parameter's part of the tangent (fold), or the real part of an eigenvalue (the others).
// Kuznetsov (2004), Elements of Applied Bifurcation Theory, Springer, chapter 10.
#pragma once

#include "runtime/analysis/equilibrium/describer.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/analysis/equilibrium/search.hpp"

namespace pspm::equilibrium {

/// A point of a curve, in the coordinates of its system.
struct TracedPoint {
  VectorXd at;
  std::optional<Spectrum> spectrum = {};
  Bifurcation bifurcation = Bifurcation::none;
  Index invader = -1;  // at a transcritical point
  Complex root = {};   // the one that crosses
};

using Trace = std::vector<TracedPoint>;

/// What the tracing of branches and of curves in the plane have in common.
struct Region {
  System& system;
  Describer& describer;
  std::vector<ParameterRange> ranges;
  const Observer& observer;
  int points = usual_points;

  [[nodiscard]] Scale scale_at(const VectorXd& point) const;
  void add_bounds(PseudoArclength& continuation) const;

  /// Goes both ways from `start`, or only forwards, until the curve ends or closes. `between` gives
  /// the points after its first point, up to and including its second.
  using Between = std::function<Trace(const TracedPoint&, const Solution&, const Solution&)>;
  Trace trace(PseudoArclength& continuation, const Solution& start, const TracedPoint& first,
              bool both_ways, const Between& between) const;

  /// "K = 0.3, phi = 1"
  [[nodiscard]] std::string place(const VectorXd& point) const;
};

/// Moves parameter number `moving` of the region from each of `seeds`, and from each transcritical
/// point that this leads to. Each branch is handed over when it is whole.
void trace_branches(const Region& region, Index moving, const std::vector<VectorXd>& seeds,
                    const std::function<void(const Trace&)>& deliver);

}  // namespace pspm::equilibrium

// All branches of equilibria along one parameter, with their special points.
#pragma once

#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/analysis/equilibrium/rows.hpp"
#include "runtime/analysis/equilibrium/search.hpp"

namespace pspm::equilibrium {

enum class Special { none, transcritical, fold, hopf, period_doubling, neimark_sacker };

struct BranchPoint {
  VectorXd at;
  std::optional<Spectrum> spectrum = {};
  Special special = Special::none;
  Index invader = -1;  // at a transcritical point
  Complex root = {};   // the one that crosses
};

using Branch = std::vector<BranchPoint>;

/// What the tracing of branches and of curves in the plane have in common.
struct Region {
  System& system;
  Describer& describer;
  std::vector<ParameterRange> ranges;
  const Observer& observer;
  int points = usual_points;

  [[nodiscard]] Scale scale_at(const VectorXd& point) const;
  void add_stops(PseudoArclength& continuation) const;

  /// Goes both ways from `start`, or only forwards, until the curve ends or closes. `between` gives
  /// the stations after its first point, up to and including its second.
  using Between = std::function<Branch(const BranchPoint&, const Point&, const Point&)>;
  Branch trace(PseudoArclength& continuation, const Point& start, const BranchPoint& first,
               bool both_ways, const Between& between) const;

  /// "K = 0.3, phi = 1"
  [[nodiscard]] std::string place(const VectorXd& point) const;
};

/// Moves parameter number `moving` of the region from each of `seeds`, and from each transcritical
/// point that this leads to. Each branch is handed over when it is whole.
void trace_branches(const Region& region, Index moving, const std::vector<VectorXd>& seeds,
                    const std::function<void(const Branch&)>& deliver);

}  // namespace pspm::equilibrium

// What the analysis of equilibria finds.
#pragma once

#include <complex>
#include <optional>

#include "runtime/analysis/state_class.hpp"

namespace pspm::equilibrium {

/// How small disturbances behave, invasions by absent populations among them.
struct Stability {
  enum class Kind { stable, neutral, unstable };
  Kind kind = Kind::unstable;

  /// The dominant one, or for a map the multiplier. Absent if decay is too fast to measure.
  std::optional<std::complex<double>> eigenvalue = {};
};

struct ClassDensity {
  StateClass members;
  double density = 0;
};

struct Equilibrium {
  std::vector<double> outputs;              // those of the model, in order
  std::optional<Stability> stability = {};  // absent if it was left out, or cannot be decided
  std::optional<std::vector<ClassDensity>> structure = {};  // only if it was asked for
};

/// Those with most populations present come first.
using Equilibria = std::vector<Equilibrium>;

enum class Bifurcation {
  none,
  transcritical,
  fold,
  hopf,
  period_doubling,
  neimark_sacker,
  singular_strategy,  // only the analysis of evolution finds these
};

struct BranchPoint {
  std::vector<double> parameters;  // those that vary
  Equilibrium equilibrium;
  Bifurcation bifurcation = Bifurcation::none;
  std::optional<double> frequency = {};  // of the eigenvalues that cross here, in radians

  /// On a curve in a plane: whether no other eigenvalue is unstable, if that is known.
  std::optional<bool> borders_stable = {};
};

/// With one parameter, a branch of equilibria. With two, a curve of their bifurcations.
struct Branch {
  std::vector<BranchPoint> points;
};

struct BifurcationDiagram {
  std::vector<int> parameters = {};  // the numbers of the one or two that vary
  bool has_stability = true;
  std::vector<Branch> branches = {};

  [[nodiscard]] bool is_plane() const { return parameters.size() == 2; }
};

}  // namespace pspm::equilibrium

// Equilibria, their stability and their branches. docs/equilibria.md has the method.
#pragma once

#include <array>
#include <optional>

#include "runtime/analysis/equilibrium/results.hpp"
#include "runtime/analysis/equilibrium/unsupported.hpp"
#include "runtime/analysis/partial.hpp"
#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"

namespace pspm::equilibrium {

/// A step of a branch spans about this part of a range at most.
constexpr int usual_points = 50;

struct EquilibriumOptions {
  bool stability = true;
  bool refined = false;  // finer accuracy all round, to check a result against
  ipm::Scheme scheme = {};
  int points = usual_points;
  bool structure = false;  // whether each equilibrium lists its individuals
};

/// The values between which a parameter varies. `to` may be the lower.
struct ParameterRange {
  std::string name;
  double from = 0;
  double to = 0;

  /// Where equilibria are searched for, and where every curve that passes has a row.
  [[nodiscard]] std::array<double, 3> levels() const { return {from, (from + to) / 2, to}; }
};

/// All that the search finds; it throws if that is none. Their structures are added last.
Equilibria equilibria_of(const Model& model, const Settings& settings,
                         const EquilibriumOptions& options, const Observer& observer = {},
                         const OnPartial<Equilibria>& on_partial = ignore_partial);

/// Where a simulation starts: the equilibrium in this place of `equilibria_of`, from 1. Without
/// one it is the first, with a warning if it has rivals. A cohort spans at most `cohort_interval`.
ebt::State ebt_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     std::optional<double> cohort_interval, const Observer& observer = {});
ipm::State ipm_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     const ipm::Scheme& scheme, const Observer& observer = {});

/// Their numbers. Throws unless they can vary over these ranges.
std::vector<int> varied_parameters(const Model& model, const Settings& settings,
                                   const std::vector<ParameterRange>& ranges);

/// With one range, the branches of equilibria; with two, the curves of their bifurcations.
BifurcationDiagram bifurcation_diagram(
    const Model& model, const Settings& settings, const std::vector<ParameterRange>& ranges,
    const EquilibriumOptions& options, const Observer& observer = {},
    const OnPartial<BifurcationDiagram>& on_partial = ignore_partial);

}  // namespace pspm::equilibrium

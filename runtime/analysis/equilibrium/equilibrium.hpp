// Equilibria, their stability and their branches. docs/equilibria.md has the method.
#pragma once

#include <optional>

#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"

namespace pspm::equilibrium {

/// A step of a branch spans about this part of a range at most.
constexpr int usual_points = 50;
constexpr int most_points = 10000;

struct Options {
  bool stability = true;
  bool refined = false;  // finer accuracy all round, to check a result against
  ipm::Scheme scheme = {};
  int points = usual_points;
};

/// The values between which a parameter varies. `to` may be the lower.
struct ParameterRange {
  std::string name;
  double from = 0;
  double to = 0;

  /// Where equilibria are searched for, and where every curve that passes has a row.
  [[nodiscard]] std::array<double, 3> levels() const { return {from, (from + to) / 2, to}; }
};

/// Names the line that rules out equilibria, if one does.
std::optional<Diagnostic> unsupported(const Model& model);

/// A row for each equilibrium, those with most populations present first: the model's outputs,
/// `stable`, `eigenvalue_re` and `eigenvalue_im`. `structure`, if given, gets their individuals.
void write_equilibria(const Model& model, const Settings& settings, const Options& options,
                      TableSink& results, TableSink* structure = nullptr,
                      const Observer& observer = {});

/// Where a simulation starts: the equilibrium in this row of `write_equilibria`, from 1. Without
/// one it is the first, with a warning if it has rivals. A cohort spans at most `cohort_interval`.
ebt::State ebt_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     std::optional<double> cohort_interval, const Observer& observer = {});
ipm::State ipm_start(const Model& model, const Settings& settings, std::optional<std::size_t> row,
                     const ipm::Scheme& scheme, const Observer& observer = {});

/// Their numbers. Throws unless they can vary over these ranges.
std::vector<int> varied_parameters(const Model& model, const Settings& settings,
                                   const std::vector<ParameterRange>& ranges);

/// With one range, the branches of equilibria; with two, the curves of their special points. Rows
/// have `branch`, the parameters, the columns above, `point` and `frequency`, and for curves
/// `borders_stable`.
void write_continuation(const Model& model, const Settings& settings,
                        const std::vector<ParameterRange>& ranges, const Options& options,
                        TableSink& results, const Observer& observer = {});

}  // namespace pspm::equilibrium

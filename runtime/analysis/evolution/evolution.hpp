// Adaptive dynamics: rare mutants among residents at equilibrium. docs/evolution.md has the method.
#pragma once

#include "runtime/analysis/equilibrium/equilibrium.hpp"

namespace pspm::evolution {

using equilibrium::ParameterRange;

struct Options {
  std::vector<ParameterRange> traits;  // traits, or parameters that individuals read
  std::string population = {};         // whose they are, if that is not clear
  equilibrium::Options equilibria = {};
};

/// A row for each singular strategy: the traits, `kind`, the resident equilibrium, `curvature` and
/// `convergence`. With one trait, `gradients` gets the table of `write_gradients` too.
void write_strategies(const Model& model, const Settings& settings, const Options& options,
                      TableSink& results, TableSink* gradients = nullptr,
                      const Observer& observer = {});

/// The same along a parameter, after the columns `branch` and that parameter.
void write_strategy_branches(const Model& model, const Settings& settings, const Options& options,
                             const ParameterRange& varied, TableSink& results,
                             const Observer& observer = {});

/// Along one trait: `branch`, the trait, `gradient`, `curvature` and the resident equilibrium.
void write_gradients(const Model& model, const Settings& settings, const Options& options,
                     TableSink& results, const Observer& observer = {});

/// `resident`, `mutant` and `fitness` on a square grid, with the mutant running fastest.
void write_invasibility(const Model& model, const Settings& settings, const Options& options,
                        std::size_t points, TableSink& results, const Observer& observer = {});

/// A row for each species at each step of the canonical equation: `time`, `species`, `parent`, the
/// traits, `abundance` and the community's equilibrium.
void write_radiation(const Model& model, const Settings& settings, const Options& options,
                     TableSink& results, const Observer& observer = {});

}  // namespace pspm::evolution

// The tables of `evolve`. docs/evolution.md lists their columns.
#pragma once

#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::library {

/// The text in the column `kind`.
std::string_view name_of(evolution::StrategyKind kind);

/// Each method runs an analysis, and writes its rows as they come. It then hands the same results
/// to `also`, if that is given.
struct EvolutionTables {
  template <class Part>
  using Receiver = evolution::Receiver<Part>;

  const Model& model;
  const Settings& settings;
  evolution::Options options;
  TableSink& results;
  const Observer& observer;

  void write_strategies(const Receiver<evolution::GradientBranch>& also = {}) const;
  void write_strategy_branches(const equilibrium::ParameterRange& varied,
                               const Receiver<evolution::StrategyBranch>& also = {}) const;
  void write_gradients(const Receiver<evolution::GradientBranch>& also = {}) const;
  void write_invasibility(std::size_t points,
                          const Receiver<evolution::Invasibility>& also = {}) const;
  void write_radiation(const Receiver<evolution::RadiationStep>& also = {}) const;
};

}  // namespace pspm::library

// Selection on one species: its gradient along a trait, and the strategies at which that vanishes.
#pragma once

#include "runtime/analysis/evolution/invasion_fitness.hpp"

namespace pspm::evolution {

class Selection {
 public:
  Selection(const Model& model, const Settings& settings, const Options& options,
            const Observer& observer, std::optional<ParameterRange> varied = {});

  /// Points of `arena` along each branch of resident equilibria, as its one trait moves.
  std::vector<std::vector<VectorXd>> branches(const VectorXd& others = {});

  /// All that can be found, in order. `others` holds the value of the varied parameter, if any.
  std::vector<VectorXd> singular_points(const VectorXd& others = {},
                                        TableSink* gradients = nullptr);

  /// Solves the equilibrium and the gradients together, for the traits and the `also` free.
  equilibrium::PseudoArclength continuation(const VectorXd& point,
                                            const std::vector<Index>& also = {});

  [[nodiscard]] std::vector<Heading> strategy_headings() const;
  void describe_strategy(const VectorXd& point, std::vector<Cell>& row);
  void describe_residents(const VectorXd& point, std::vector<Cell>& row);
  void write_gradients(const std::vector<std::vector<VectorXd>>& curves, TableSink& results);

  const EvolvingPopulations lineage;
  InvasionFitness alone;  // the resident, for searches
  InvasionFitness arena;  // the resident and a mutant

 private:
  void scan(const std::vector<VectorXd>& curve, std::vector<VectorXd>& found);
  std::optional<VectorXd> close_in(VectorXd low, VectorXd high, double at_low, double at_high);
  void search_lattice(const VectorXd& others, std::vector<VectorXd>& found);
  void add(const VectorXd& point, std::vector<VectorXd>& found) const;
  void warn(std::string message, std::string hint) const;

  const Observer& observer_;
  std::optional<ParameterRange> varied_;
  bool has_residents_ = false;
};

}  // namespace pspm::evolution

// Selection on one species: its gradient along a trait, and what it does at a singular strategy.
#pragma once

#include "runtime/analysis/equilibrium/describer.hpp"
#include "runtime/analysis/evolution/invasion_fitness.hpp"

namespace pspm::evolution {

/// Points of `Selection::fitness` along a branch of resident equilibria.
using ResidentBranch = std::vector<VectorXd>;

class Selection {
 public:
  Selection(const Model& model, const Settings& settings, const Options& options,
            const Observer& given, std::optional<ParameterRange> along = {});

  /// The resident's equilibria with these traits, as points of `resident`. `parameter` holds the
  /// value of the varied one, if there is one.
  std::vector<VectorXd> equilibria(const VectorXd& traits, const VectorXd& parameter = {});

  /// All branches as the one trait moves through its range.
  std::vector<ResidentBranch> branches(const VectorXd& parameter = {});

  /// Solves the equilibrium and the gradients together, with the traits and the `also` free.
  equilibrium::PseudoArclength singular_system(const VectorXd& point,
                                               const std::vector<Index>& also = {});

  SingularStrategy strategy_at(const VectorXd& point);
  GradientBranch gradients_along(const ResidentBranch& branch);

  void warn(std::string message, std::string hint) const;

  const EvolvingPopulations evolving;
  const std::optional<ParameterRange> varied;
  const Observer& observer;
  InvasionFitness resident;  // it has no mutant, and serves searches
  InvasionFitness fitness;   // it has the resident and a mutant

 private:
  equilibrium::Describer describer_;
};

/// Throws unless just one trait evolves. `what` needs that.
void require_one_trait(const Options& options, std::string_view what);

}  // namespace pspm::evolution

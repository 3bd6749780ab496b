// Some species at their equilibrium, and the fitness of a rare mutant among them.
//
// Fitness is R0 - 1, or for a map the growth factor less 1. A point is that of an
// equilibrium::System: the unknowns, the traits of each species, and last any varied parameter.
#pragma once

#include "runtime/analysis/equilibrium/rows.hpp"
#include "runtime/analysis/equilibrium/search.hpp"
#include "runtime/analysis/evolution/evolving_populations.hpp"

namespace pspm::evolution {

using equilibrium::Index;
using equilibrium::MatrixXd;
using equilibrium::VectorXd;

class InvasionFitness {
 public:
  /// The mutant, if there is one, is a further species that is absent.
  InvasionFitness(const EvolvingPopulations& lineage, int count, bool has_mutant,
                  const equilibrium::Options& options, const Observer& observer,
                  const std::optional<ParameterRange>& varied = {});

  [[nodiscard]] Index traits() const { return widths_.size(); }
  [[nodiscard]] const VectorXd& widths() const { return widths_; }
  [[nodiscard]] Index abundance(int species) const { return abundances_[species]; }
  [[nodiscard]] Index first_trait(int species) const { return system->size() + species * traits(); }
  [[nodiscard]] VectorXd traits_of(const VectorXd& point, int species) const {
    return point.segment(first_trait(species), traits());
  }
  [[nodiscard]] equilibrium::Scale scale_at(const VectorXd& point) const;

  /// The equilibria at which all residents are present. Only without a mutant.
  std::vector<VectorXd> search(const VectorXd& varied);

  /// A guess from another arena's point, in which each of our species was `sources[species]`.
  VectorXd lift(const InvasionFitness& other, const VectorXd& point,
                const std::vector<int>& sources);

  /// The equilibrium near `guess`, with the same populations present.
  std::optional<VectorXd> settle(const VectorXd& guess);

  /// How the equilibrium moves with each of the residents' traits.
  MatrixXd drift(const VectorXd& point);

  double fitness(const VectorXd& point, const VectorXd& mutant);

  /// By the mutant's traits, at those of each resident in turn.
  VectorXd gradients(const VectorXd& point);

  /// The slopes of `gradients` as the residents' traits, and their equilibrium, move. These are
  /// differences, which are quick enough to steer by.
  MatrixXd gradient_slopes(const VectorXd& point, const MatrixXd& drift);

  /// The same for a single resident, from second derivatives.
  MatrixXd convergence(const VectorXd& point);

  /// The second derivatives of fitness at one resident's traits.
  MatrixXd curvature(const VectorXd& point, int species);

  const int residents;
  const EvolvingPopulations::LifeHistories histories;
  std::unique_ptr<equilibrium::System> system;
  std::unique_ptr<equilibrium::Describer> describer;

 private:
  VectorXd with_mutant(VectorXd point, const VectorXd& mutant);
  VectorXd settle_sums(VectorXd point);
  VectorXd mutant_gradient(const VectorXd& point, const VectorXd& mutant);
  MatrixXd mixed_derivatives(const VectorXd& point, const MatrixXd& directions);
  [[nodiscard]] double fd_step() const { return system->is_map ? 1e-2 : 1e-5; }

  const Observer& observer_;
  VectorXd widths_;
  VectorXd all_widths_;
  std::vector<Index> abundances_;
  std::vector<Index> sums_;
};

/// The largest real part of an eigenvalue.
double rightmost(const MatrixXd& matrix);

}  // namespace pspm::evolution

// Some species at their equilibrium, and the invasion fitness of a rare mutant among them. Metz,
// Nisbet and Geritz (1992), Trends in Ecology and Evolution 7, 198-202.
//
// Fitness is R0 - 1, or in discrete time the growth factor less 1. A point is that of an
// equilibrium::System: the unknowns u, the traits x of each species, and last any varied parameter.
// The equilibrium F(u, x) = 0 moves with the traits as du/dx = -(dF/du)^-1 dF/dx.
#pragma once

#include "runtime/analysis/equilibrium/search.hpp"
#include "runtime/analysis/evolution/community_model.hpp"

namespace pspm::evolution {

using equilibrium::Index;
using equilibrium::MatrixXd;
using equilibrium::VectorXd;

/// A population counts as gone if Newton's method leaves under this share of its guess.
constexpr double vanishing_share = 1e-9;

/// What can be told from 0. All are changes of fitness, with traits measured in their ranges.
struct Resolution {
  double fitness;
  double gradient;
  double curvature;
};

class InvasionFitness {
 public:
  /// The mutant, if there is one, is a further species that is absent.
  InvasionFitness(const EvolvingPopulations& evolving, int count, bool has_mutant,
                  const equilibrium::EquilibriumOptions& options, const Observer& observer,
                  const std::optional<ParameterRange>& varied = {});

  [[nodiscard]] Index traits() const { return widths_.size(); }
  [[nodiscard]] const VectorXd& widths() const { return widths_; }

  /// These give places in a point.
  [[nodiscard]] Index abundance(int species) const { return abundances_[species]; }
  [[nodiscard]] Index first_trait(int species) const { return system->size() + species * traits(); }

  [[nodiscard]] VectorXd traits_of(const VectorXd& point, int species) const {
    return point.segment(first_trait(species), traits());
  }
  [[nodiscard]] equilibrium::Scale scale_at(const VectorXd& point) const;
  [[nodiscard]] Resolution resolution() const;
  [[nodiscard]] double usual_fd_step() const;

  /// How far apart the first resident's traits are at two points, as a share of their ranges.
  [[nodiscard]] double distance(const VectorXd& a, const VectorXd& b) const {
    return (traits_of(a, 0) - traits_of(b, 0)).cwiseQuotient(widths_).norm();
  }

  /// The equilibria at which all residents are present. It is only for a model without a mutant.
  std::vector<VectorXd> search(const VectorXd& varied);

  /// A guess from a point of another community, in which each of our species was
  /// `sources[species]`.
  VectorXd embed(const InvasionFitness& other, const VectorXd& point,
                 const std::vector<int>& sources);

  /// The equilibrium near `guess`, with the same populations present.
  std::optional<VectorXd> newton_solve(const VectorXd& guess);

  /// How the point moves with each of the residents' traits, so that it stays an equilibrium.
  MatrixXd equilibrium_sensitivity(const VectorXd& point);

  double of_mutant(const VectorXd& point, const VectorXd& mutant);

  /// The selection gradient of each resident in turn.
  VectorXd gradients(const VectorXd& point);

  /// The Jacobian of `gradients` as the residents' traits, and their equilibrium, move. It is made
  /// of differences, which are quick enough to steer by.
  MatrixXd gradient_jacobian(const VectorXd& point, const MatrixXd& sensitivity);

  /// The same for a single resident, from second derivatives where the compiler gives them.
  MatrixXd convergence(const VectorXd& point);

  /// The Hessian of fitness by the mutant's traits, at those of one resident.
  MatrixXd curvature(const VectorXd& point, int species);

  /// The step of the differences, as a share of each trait's range.
  double fd_step;

  const int residents;
  const CommunityModel community;
  std::unique_ptr<equilibrium::System> system;

 private:
  VectorXd with_mutant(VectorXd point, const VectorXd& mutant);
  VectorXd solve_sums(VectorXd point);
  VectorXd mutant_gradient(const VectorXd& point, const VectorXd& mutant);
  MatrixXd mixed_derivatives(const VectorXd& point, const MatrixXd& directions);

  /// The derivative of `f(shift)` at 0, as one trait shifts from `value`.
  VectorXd difference(const std::function<VectorXd(double)>& f, Index trait, double value) const;

  const Observer& observer_;
  std::vector<ParameterRange> ranges_;  // of each species' traits, then of the varied parameter
  VectorXd all_widths_;                 // of those ranges
  VectorXd widths_;                     // of one species' traits
  std::vector<Index> abundances_;
  std::vector<Index> sums_;  // the unknowns that are sums, which may depend on who reads them
};

/// The largest real part of an eigenvalue.
double spectral_abscissa(const MatrixXd& matrix);

}  // namespace pspm::evolution

// Second derivatives of the equations that a rare mutant's fitness depends on.
#include "runtime/analysis/equilibrium/next_generation.hpp"
#include "runtime/analysis/equilibrium/renewal_system.hpp"

namespace pspm::equilibrium {

VectorXd RenewalSystem::second_derivatives(const VectorXd& point, const VectorXd& direction,
                                           Index rare) {
  move_to(point);
  VectorXd motion = VectorXd::Zero(inputs_ + plan_.directions);
  motion.head(inputs_) = direction.head(inputs_);
  motion.segment(inputs_, directions_) = direction.tail(directions_);
  const bool has_feedback = inputs_ > std::ssize(plan_.balances);
  VectorXd all = VectorXd::Zero(size());
  for (Index unknown = inputs_; unknown < size(); ++unknown) {
    if (unknown != rare && (!has_feedback || point[unknown] == 0)) {
      continue;
    }
    observer_.progress(share_unknown);
    const renewal::Generation generation = histories_.follow(
        histories_.cycles[unknown - inputs_], 0, renewal::usual_survival_cutoff, &motion);
    const Index kinds = generation.kinds();
    const MatrixXd next = generation.next();
    const numerics::DensePerron dominant = numerics::perron(next);

    // The mix of kinds at birth is the dominant eigenvector, which moves as well.
    const VectorXd push = generation.jacobian_of(dominant.right) * motion;
    const double first_derivative = dominant.left.dot(push.head(kinds));
    const VectorXd shift = numerics::perron_shift(next, dominant, push.head(kinds));
    const VectorXd second_push =
        generation.second_derivatives * dominant.right + 2 * generation.jacobian_of(shift) * motion;
    const VectorXd births = second_push.head(kinds) - 2 * first_derivative * shift;
    all[unknown] = has_transitions(plan_, generation)
                       ? NextGeneration(plan_, generation).second_derivative(motion)
                       : dominant.left.dot(births);
    const VectorXd second_shift = numerics::perron_shift(next, dominant, births);
    const VectorXd totals = point[unknown] * (second_push + generation.totals * second_shift) +
                            2 * direction[unknown] * (push + generation.totals * shift);
    Index row = std::ssize(plan_.balances);
    for (Index j = 0; j < std::ssize(plan_.sums); ++j) {
      if (plan_.sums[j].use == renewal::Sum::Use::feedback) {
        all[row++] += totals[kinds + j];
      }
    }
  }
  return all;
}

}  // namespace pspm::equilibrium

#include "runtime/numerics/nonlinear/newton.hpp"

#include <algorithm>

namespace pspm::numerics {
namespace {

// An equilibrated Jacobian is singular if its inverse has an entry over this. It is tuned to lie
// between stiff problems and the 1e16 that rounding leaves of a singular one.
constexpr double singular_inverse = 1e9;

bool is_out_of_bounds(const Problem& problem, const VectorXd& at) {
  return std::ranges::any_of(problem.bounds, [&](const Bound& bound) {
    return bound.outward * (at[bound.coordinate] - bound.value) > 0;
  });
}

}  // namespace

NewtonResult newton_solve(const Problem& problem, VectorXd guess, const NewtonOptions& options) {
  std::optional<Error> failure;
  auto here = problem.try_at(guess, failure);
  for (int iteration = 0; here && iteration < options.most_iterations; ++iteration) {
    const VectorXd change = problem.step_and_tangent(*here, problem.scale.at(guess)).col(0);
    const VectorXd sizes = problem.scale.at(guess.cwiseAbs() + change.cwiseAbs());
    const double size = max_norm(change.cwiseQuotient(sizes));
    if (size < options.tolerance) {
      return {Solution{guess + change, *here}, {}};
    }
    const auto is_monotone = [&](const Residuals& trial) {
      const MatrixXd next = problem.step_and_tangent({trial.values, here->jacobian}, sizes);
      return max_norm(next.col(0).cwiseQuotient(sizes)) < size;
    };
    std::optional<Residuals> there;
    for (int halving = 0; !there && halving < options.most_halvings && std::isfinite(size);
         ++halving) {
      const VectorXd trial = guess + std::ldexp(1.0, -halving) * change;
      there = is_out_of_bounds(problem, trial) ? std::nullopt : problem.try_at(trial, failure);
      if (there && is_monotone(*there)) {
        guess = trial;
      } else {
        there.reset();
      }
    }
    if (!there && size < options.stalled_tolerance) {
      return {Solution{guess, *here}, {}};
    }
    here = there;
  }
  return {{}, failure};
}

bool is_isolated(const Problem& problem, const Solution& solution) {
  MatrixXd matrix = solution.equations.jacobian(problem.equations, problem.free) *
                    problem.scale.at(solution.at)(problem.free).asDiagonal();
  if (matrix.size() == 0) {
    return true;
  }
  matrix = (matrix.cwiseAbs().rowwise().maxCoeff().cwiseInverse().asDiagonal() * matrix).eval();
  matrix *= matrix.cwiseAbs().colwise().maxCoeff().cwiseInverse().eval().asDiagonal();
  const MatrixXd identity = MatrixXd::Identity(matrix.rows(), matrix.rows());
  return max_norm(solve(matrix, identity).reshaped()) < singular_inverse;
}

}  // namespace pspm::numerics

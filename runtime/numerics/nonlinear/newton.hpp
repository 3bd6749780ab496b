// The damped Newton method for a square system F(x) = 0 from a poor guess: x <- x - t J^-1 F(x).
//
// The damping t is halved until the natural monotonicity test holds: the next step, with the same
// J, is shorter than this one. The test does not depend on how the equations are scaled.
// Deuflhard (2004), Newton Methods for Nonlinear Problems, Springer, chapter 3.
#pragma once

#include "runtime/numerics/nonlinear/problem.hpp"

namespace pspm::numerics {

/// The size of a step is its largest relative change of a coordinate. The defaults are tuned.
struct NewtonOptions {
  /// A step under this is the last. It is still taken.
  double tolerance = 1e-10;

  /// If no damping helps, as where F has noise, a point is accepted whose step is under this.
  double stalled_tolerance = 1e-7;

  /// A distant guess may gain only a constant factor in each iteration, so this is generous.
  int most_iterations = 100;

  /// The damping goes down to about 1e-9.
  int most_halvings = 30;
};

struct NewtonResult {
  std::optional<Solution> solution;
  std::optional<Error> failure;  // without a solution: the last error that the function threw
};

/// A trial point at which the function throws, or which lies beyond a bound, is a failed step.
NewtonResult newton_solve(const Problem& problem, VectorXd guess,
                          const NewtonOptions& options = {});

/// Whether the equations fix the solution, or hold on a whole line through it.
bool is_isolated(const Problem& problem, const Solution& solution);

}  // namespace pspm::numerics

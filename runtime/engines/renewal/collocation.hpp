// The inner loops of a collocation step, Y = y + h A f(Y), on the widest vectors that the processor
// has. They give the same digits on all. A polynomial is `node_count` numbers, and a table is such
// columns side by side.
#pragma once

#include <span>

#include "runtime/engines/renewal/algebra.hpp"

namespace pspm::renewal {

/// A fixed-point iteration fails after this many rounds. It is tuned: more rounds allow a longer
/// step, but waste more on one that is too long.
constexpr int most_iterations = 40;

/// The rate of state `of` reads state `by`. The partial derivative is in this column of a table.
struct Coupling {
  int of;
  int by;
  int column;
};

/// Sets `values` to `start` + `integral` * `rates`. Returns how far they moved, relative to their
/// size; NaN if they are not finite.
double integrate(const NodeMap& integral, const double* rates, double start, double* values);

/// Solves d' = J d from a perturbation of 1 in one state, by Gauss-Seidel iteration in tables that
/// start as 0. `couplings` are sorted by `of`. Returns false if it does not converge.
bool solve_variational_equation(const NodeMap& integral, const double* jacobian,
                                std::span<const Coupling> couplings, int state, double* values,
                                double* rates);

}  // namespace pspm::renewal

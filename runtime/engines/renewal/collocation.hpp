// The inner loops of a stride, on the widest vectors that the processor has. They give the same
// digits on all. A polynomial is `node_count` numbers, and a table is such columns side by side.
#pragma once

#include <span>

#include "runtime/engines/renewal/algebra.hpp"

namespace pspm::renewal {

constexpr int most_iterations = 40;

/// State `of` has a rate that reads state `by`, with its slope in this column of a table.
struct Coupling {
  int of;
  int by;
  int column;
};

/// Sets `values` to `start` + `integral` * `rates`. Returns how far they moved, relative to their
/// size; NaN if they are not finite.
double integrate(const NodeMap& integral, const double* rates, double start, double* values);

/// Follows a disturbance of 1 in one state by Gauss-Seidel iteration, in tables that start as 0.
/// `couplings` are sorted by `of`. False if it does not settle.
bool follow_disturbance(const NodeMap& integral, const double* jacobian,
                        std::span<const Coupling> couplings, int state, double* values,
                        double* rates);

}  // namespace pspm::renewal

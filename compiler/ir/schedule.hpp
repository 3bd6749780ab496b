// Loop-invariant code motion and loop fusion. Each node of a kernel goes to the outermost level it
// allows: once for a parameter set, once for a call, once for a row, or once for a pair of rows.
// A sum that individuals read back ends a pass.
//
//     fixed:   K * nu
//     pass 0:  scalars  f = R / (H + R)        loop  intake = f * l^2,  total += N * intake
//     pass 1:  scalars  R' = K * nu - total    loop  what reads `total`
#pragma once

#include <unordered_map>
#include <vector>

#include "runtime/model/graph.hpp"

namespace pspm::ir {

struct Loop {
  int table = 0;
  std::vector<Expr> nodes;   // operands first; those within pairs belong to their pair sum
  std::vector<Expr> sums;    // accumulated here, and ready in the next pass
  std::vector<int> outputs;  // positions in KernelSpec::columns
};

struct Pass {
  std::vector<Expr> scalars;
  std::vector<Loop> loops;
};

struct Schedule {
  KernelSpec spec;
  std::vector<Expr> fixed;  // values of parameters alone that the rest reads
  std::vector<Pass> passes;
  std::vector<Expr> kept;  // values by row that a later pass reads
};

Schedule make_schedule(KernelSpec spec);

/// The nodes that a pair sum computes for each pair, operands first.
std::vector<Expr> pair_nodes(Expr pair_sum);

/// The values that a node reads in the row at hand, from within its pairs too.
std::vector<Expr> focal_operands(Expr node);

}  // namespace pspm::ir

// Local rules, applied to every node as it is made:
//
//     2 * 3 + x * 1      ->  6 + x
//     x ^ 3              ->  x * (x * x)
//     other(a) * other(b) -> other(a * b)     once for each individual, not for each pair
//
// Nothing is reassociated, so a formula rounds as it is written.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

/// A simpler expression equal to `node`, whose operands are simple already; absent if none.
Expr simplify(const Node& node, Graph& graph);

}  // namespace pspm::ir

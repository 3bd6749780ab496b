// Forward-mode differentiation, from graph to graph:
//
//     sum(N * R / (H + R))  along R  ->  sum(N * (1 - R / (H + R)) / (H + R))
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

/// See Graph::differentiate.
std::vector<Expr> differentiate(std::span<const Expr> roots, const std::function<Expr(Expr)>& seed);

}  // namespace pspm::ir

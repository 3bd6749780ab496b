#include "compiler/ir/differentiate.hpp"

#include <algorithm>
#include <unordered_map>

#include "compiler/ir/operations.hpp"

namespace pspm::ir {
namespace {

// Where the argument stands still, so does the result, even if the slope there is infinite: think
// of sqrt(max(0, x)) for x < 0. With a finite slope the product stays, since its own derivative
// need not be 0.
Expr steep_chain(Expr slope, Expr change) {
  const Expr product = slope * change;
  return select(apply(Op::both, is_zero(change), is_nan(product)), slope->graph->constant(0),
                product);
}

Expr power_rule(Expr result, Expr base_change, Expr exponent_change) {
  const Expr base = result->args[0];
  const Expr exponent = result->args[1];
  const Expr zero = result->graph->constant(0);
  const Expr by_base = steep_chain(exponent * apply(Op::power, base, exponent - 1), base_change);
  return select(apply(Op::both, is_zero(exponent), is_nan(by_base)), zero, by_base) +
         select(is_zero(result), zero, steep_chain(result * apply(Op::log, base), exponent_change));
}

Expr chain_rule(Expr node, const std::array<Expr, 3>& changes) {
  const auto [a, b, c] = node->args;
  const auto [da, db, dc] = changes;
  switch (node->op) {
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - node * db) / b;
    case Op::negate: return -da;
    case Op::power: return power_rule(node, da, db);
    case Op::min: return select(apply(Op::less, a, b), da, db);
    case Op::max: return select(apply(Op::less, b, a), da, db);
    case Op::select: return select(a, db, dc);
    case Op::sum:
    case Op::pair_sum:
    case Op::other: return node->graph->make({.op = node->op, .args = {da}, .index = node->index});
    case Op::sqrt:
    case Op::cbrt: return steep_chain(function_of(node->op)->slope(a, node), da);
    default: return function_of(node->op)->slope(a, node) * da;
  }
}

}  // namespace

std::vector<Expr> differentiate(std::span<const Expr> roots,
                                const std::function<Expr(Expr)>& seed) {
  std::unordered_map<Expr, Expr> changes{{Expr(), Expr()}};
  const auto needs_operands = [&](Expr node) {
    const Expr given = node->is_condition ? node->graph->constant(0) : seed(node);
    if (given) {
      changes.emplace(node, given);
    }
    return !given;
  };
  for (const Expr node : in_order(roots, needs_operands)) {
    if (changes.contains(node)) {
      continue;
    }
    std::array<Expr, 3> inner;
    std::ranges::transform(node->args, inner.begin(), [&](Expr e) { return changes.at(e); });
    const bool still = std::ranges::all_of(inner, [](Expr e) { return !e || e->is(0); });
    changes.emplace(node, still ? node->graph->constant(0) : chain_rule(node, inner));
  }
  std::vector<Expr> results;
  results.reserve(roots.size());
  for (const Expr root : roots) {
    results.push_back(changes.at(root));
  }
  return results;
}

}  // namespace pspm::ir

#include "compiler/ir/strength_reduction.hpp"

#include <unordered_map>

namespace pspm::ir {
namespace {

// Two divisions cost about as much as a reciprocal and two products.
constexpr int fewest_to_share_a_reciprocal = 3;

// A negative base gives NaN in these forms, as it does in the power.
Expr as_roots(Expr power) {
  const auto [base, exponent, unused] = power->args;
  if (base->is_scalar() || !(exponent->is(0.25) || exponent->is(0.75))) {
    return power;
  }
  const Expr root = apply(Op::sqrt, base);
  return exponent->is(0.25) ? apply(Op::sqrt, root) : root * apply(Op::sqrt, root);
}

}  // namespace

KernelSpec reduce_strength(KernelSpec spec) {
  if (!spec.reduces_strength) {
    return spec;
  }
  std::unordered_map<Expr, int> divisions;
  for (const Expr node : in_order(roots_of(spec))) {
    if (node->op == Op::divide && !node->args[1]->is_scalar()) {
      ++divisions[node->args[1]];
    }
  }
  return rewritten(std::move(spec), [&](Expr original, Expr node) {
    if (node->op == Op::power) {
      return as_roots(node);
    }
    const bool shares = node->op == Op::divide && original->op == Op::divide &&
                        divisions[original->args[1]] >= fewest_to_share_a_reciprocal;
    return shares ? node->args[0] * (1 / node->args[1]) : node;
  });
}

}  // namespace pspm::ir

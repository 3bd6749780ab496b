#include "compiler/ir/share_logarithms.hpp"

#include <unordered_set>

#include "runtime/model/graph.hpp"

namespace pspm::ir {
namespace {

bool is_row_power(Expr node) {
  return node->op == Op::power && !node->is_scalar() && node->args[1]->is_scalar();
}

// A base with an exponential factor taken out of it.
struct Factored {
  Expr rest;
  Expr exponent;  // of that factor
};

Factored without_exponential(Expr base) {
  const auto [a, b, c] = base->args;
  if (base->op == Op::multiply && (a->op == Op::exp || b->op == Op::exp)) {
    return a->op == Op::exp ? Factored{b, a->args[0]} : Factored{a, b->args[0]};
  }
  return {base, base->graph->constant(0)};
}

Expr log_of_abs(Expr value) { return apply(Op::log, apply(Op::abs, value)); }

Expr through_logarithm(Expr power, const std::unordered_set<Expr>& bases) {
  Graph& graph = *power->graph;
  const Expr exponent = power->args[1];
  const auto [base, offset] = without_exponential(power->args[0]);
  const auto [top, bottom, unused] = base->args;
  const bool is_rescaled = base->op == Op::divide && bottom->is_fixed() && bases.contains(top);
  const Expr logarithm = is_rescaled ? log_of_abs(top) - log_of_abs(bottom) : log_of_abs(base);
  const Expr one = graph.constant(1);
  const Expr size = apply(Op::exp, exponent * (logarithm + offset));
  const Expr sign = apply(Op::power, graph.constant(-1), exponent);
  const Expr negative = apply(Op::holds, is_negative(base));
  return select(is_zero(exponent), one, select(negative, sign, one) * size);
}

}  // namespace

KernelSpec share_logarithms(KernelSpec spec) {
  std::unordered_set<Expr> bases;
  for (const Expr node : in_order(roots_of(spec))) {
    if (is_row_power(node)) {
      bases.insert(node->args[0]);
    }
  }
  return rewritten(std::move(spec), [&](Expr /*original*/, Expr node) {
    return is_row_power(node) ? through_logarithm(node, bases) : node;
  });
}

}  // namespace pspm::ir

#include "compiler/ir/simplify.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/ir/compute.hpp"
#include "runtime/model/tolerance.hpp"

namespace pspm::ir {
namespace {

bool is_literal(Expr e) { return e->op == Op::constant || e->op == Op::truth; }
bool is_truth(Expr e, double value) { return e->op == Op::truth && e->value == value; }

Expr fold(const Node& node, Graph& graph) {
  if (!std::ranges::all_of(node.operands(), is_literal)) {
    return {};
  }
  if (node.is_tolerant) {
    const Expr exact = expand_tolerance(node);
    return is_literal(exact) ? exact : Expr();
  }
  std::array<Operand, 3> operands;
  std::ranges::transform(node.operands(), operands.begin(),
                         [](Expr operand) { return Operand{&operand->value}; });
  double value = 0;
  compute(node.op, node.index, operands, &value, 1);
  // A NaN stays a formula, so that it can be traced to its place in the model.
  if (std::isnan(value)) {
    return {};
  }
  return graph.make({.op = node.is_condition ? Op::truth : Op::constant, .value = value});
}

Expr hoist_out_of_pairs(const Node& node, Graph& graph) {
  Node inner = node;
  int binder = -1;
  for (Expr& operand : inner.args) {
    if (!operand || operand->is_scalar()) {
      continue;
    }
    if (operand->op != Op::other || (binder >= 0 && operand->index != binder)) {
      return {};
    }
    binder = operand->index;
    operand = operand->args[0];
  }
  return binder < 0 ? Expr()
                    : graph.make({.op = Op::other, .args = {graph.make(inner)}, .index = binder});
}

Expr whole_power(Expr base, int exponent) {
  if (exponent == 1) {
    return base;
  }
  const Expr half = whole_power(base, exponent / 2);
  return exponent % 2 == 0 ? half * half : base * (half * half);
}

Expr simplify_power(Expr base, Expr exponent, Graph& graph) {
  constexpr double largest_multiplied_out = 16;
  if (exponent->op != Op::constant) {
    return {};
  }
  const double n = exponent->value;
  if (n == 0) {
    return graph.constant(1);
  }
  if (n == 0.5) {
    return apply(Op::sqrt, base);
  }
  if (n != std::floor(n) || std::abs(n) > largest_multiplied_out) {
    return {};
  }
  const Expr product = whole_power(base, static_cast<int>(std::abs(n)));
  return n > 0 ? product : 1 / product;
}

Expr simplify_product(Expr a, Expr b) {
  if (a->is(0) || b->is(1)) {
    return a;
  }
  if (b->is(0) || a->is(1)) {
    return b;
  }
  return a->is(-1) ? -b : b->is(-1) ? -a : Expr();
}

Expr simplify_junction(Expr a, Expr b, double deciding) {
  if (a == b || is_truth(a, deciding) || is_truth(b, 1 - deciding)) {
    return a;
  }
  return is_truth(b, deciding) || is_truth(a, 1 - deciding) ? b : Expr();
}

Expr simplify_operation(const Node& node, Graph& graph) {
  const auto [a, b, c] = node.args;
  switch (node.op) {
    case Op::add: return a->is(0) ? b : b->is(0) ? a : Expr();
    case Op::subtract: return b->is(0) ? a : a->is(0) ? -b : Expr();
    case Op::multiply: return simplify_product(a, b);
    case Op::divide: return b->is(1) || (a->is(0) && !b->is(0)) ? a : Expr();
    case Op::power: return simplify_power(a, b, graph);
    case Op::negate:
    case Op::opposite: return a->op == node.op ? a->args[0] : Expr();
    case Op::min:
    case Op::max: return a == b ? a : Expr();
    case Op::both: return simplify_junction(a, b, 0);
    case Op::either: return simplify_junction(a, b, 1);
    case Op::select: return is_truth(a, 1) || b == c ? b : is_truth(a, 0) ? c : Expr();
    default: return {};
  }
}

// A pair sum that no longer reads its focal row is an ordinary sum.
Expr without_focal_row(const Node& node) {
  const auto unwrap = [](Expr each, Expr rebuilt) {
    return each->op == Op::other ? each->args[0] : rebuilt;
  };
  const auto in_pairs = [](Expr each) { return each->binders != 0 && each->op != Op::other; };
  return sum_over(node.index, rewrite(node.args[0], unwrap, in_pairs));
}

}  // namespace

Expr simplify(const Node& node, Graph& graph) {
  const Expr first = node.args[0];
  if (!first) {
    return {};
  }
  switch (node.op) {
    case Op::sum: return first->is(0) ? first : Expr();
    case Op::pair_sum: return first->table == no_table ? without_focal_row(node) : Expr();
    case Op::other: return first->is_scalar() ? first : Expr();
    default: break;
  }
  if (const Expr folded = fold(node, graph)) {
    return folded;
  }
  const Expr simpler = simplify_operation(node, graph);
  return simpler ? simpler : hoist_out_of_pairs(node, graph);
}

}  // namespace pspm::ir

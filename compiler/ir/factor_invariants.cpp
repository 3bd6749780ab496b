#include "compiler/ir/factor_invariants.hpp"

#include <unordered_map>

namespace pspm::ir {
namespace {

bool is_negated_row(Expr node) { return node->op == Op::negate && !node->is_scalar(); }

Expr with_sign_outside(Expr /*original*/, Expr node) {
  const auto [a, b, c] = node->args;
  const bool is_extreme = node->op == Op::min || node->op == Op::max;
  if ((!is_extreme && node->op != Op::multiply) || node->is_scalar()) {
    return node;
  }
  const auto negates_freely = [](Expr each) { return each->is_scalar() || is_negated_row(each); };
  if (!negates_freely(a) || !negates_freely(b)) {
    return node;
  }
  return is_extreme ? -apply(node->op == Op::min ? Op::max : Op::min, -a, -b) : (-a) * (-b);
}

class Factoriser {
 public:
  explicit Factoriser(std::span<const Expr> roots) {
    for (const Expr root : roots) {
      ++uses_[root];
    }
    for (const Expr node : in_order(roots)) {
      for (const Expr operand : node->operands()) {
        ++uses_[operand];
      }
    }
  }

  Expr factorised(Expr sum) {
    Graph& graph = *sum->graph;
    const Expr zero = graph.constant(0);
    const Expr one = graph.constant(1);
    of_all_ = of_some_ = one;
    const Expr rest = without_factors(sum->args[0], false, 0);
    Expr total = sum_over(sum->index, rest);
    if (of_some_ != one) {
      total = select(is_zero(total), zero, of_some_ * total);
    }
    return of_all_ == one ? total
                          : select(is_zero(sum_over(sum->index, one)), zero, of_all_ * total);
  }

 private:
  Expr without_factors(Expr node, bool is_conditional, int depth) {
    constexpr int deepest = 16;  // bounds the recursion; a deeper factor just stays in the sum
    const auto [a, b, c] = node->args;
    if (node->is_scalar()) {
      // Under a condition a factor moves only if it cannot be NaN, since no row may see it.
      const bool is_number = node->op == Op::parameter || node->op == Op::constant;
      if (depth == 0 || (is_conditional && !is_number)) {
        return node;
      }
      Expr& factor = is_conditional ? of_some_ : of_all_;
      factor = factor * node;
      return node->graph->constant(1);
    }
    // A shared product would have to be computed twice.
    if (uses_[node] > 1 || depth == deepest) {
      return node;
    }
    if (node->op == Op::multiply) {
      const Expr first = without_factors(a, is_conditional, depth + 1);
      return first * without_factors(b, is_conditional, depth + 1);
    }
    if (node->op == Op::select && c->is(0) && !b->is_scalar()) {
      return select(a, without_factors(b, true, depth + 1), c);
    }
    return node;
  }

  std::unordered_map<Expr, int> uses_;
  Expr of_all_;   // the factors of every row of the sum at hand
  Expr of_some_;  // those under a condition
};

}  // namespace

KernelSpec factor_invariants(KernelSpec spec) {
  spec = rewritten(std::move(spec), with_sign_outside);
  Factoriser factoriser(roots_of(spec));
  return rewritten(std::move(spec), [&](Expr /*original*/, Expr node) {
    return node->op == Op::sum ? factoriser.factorised(node) : node;
  });
}

}  // namespace pspm::ir

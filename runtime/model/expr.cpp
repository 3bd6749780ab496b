#include "runtime/model/expr.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "runtime/model/graph.hpp"

namespace pspm {

Expr apply(Op op, Expr a, Expr b, Expr c) { return a->graph->make({.op = op, .args = {a, b, c}}); }
Expr operator+(Expr a, Expr b) { return apply(Op::add, a, b); }
Expr operator-(Expr a, Expr b) { return apply(Op::subtract, a, b); }
Expr operator*(Expr a, Expr b) { return apply(Op::multiply, a, b); }
Expr operator/(Expr a, Expr b) { return apply(Op::divide, a, b); }
Expr operator-(Expr a) { return apply(Op::negate, a); }
Expr operator+(Expr a, double b) { return a + a->graph->constant(b); }
Expr operator-(Expr a, double b) { return a - a->graph->constant(b); }
Expr operator-(double a, Expr b) { return b->graph->constant(a) - b; }
Expr operator*(double a, Expr b) { return b->graph->constant(a) * b; }
Expr operator/(double a, Expr b) { return b->graph->constant(a) / b; }

Expr select(Expr condition, Expr then, Expr otherwise) {
  return apply(Op::select, condition, then, otherwise);
}

Expr is_zero(Expr a) { return apply(Op::equal, a, a->graph->constant(0)); }
Expr is_negative(Expr a) { return apply(Op::less, a, a->graph->constant(0)); }
Expr is_nan(Expr a) { return apply(Op::opposite, apply(Op::holds, apply(Op::equal, a, a))); }

Expr as_number(Expr a) {
  return a->is_condition ? select(a, a->graph->constant(1), a->graph->constant(0)) : a;
}

Expr sum_over(int table, Expr summand) {
  return summand->graph->make({.op = Op::sum, .args = {summand}, .index = table});
}

std::vector<Expr> in_order(std::span<const Expr> roots, const ExprTest& enter) {
  std::vector<Expr> order;
  std::unordered_set<Expr> seen;
  std::vector<std::pair<Expr, std::span<const Expr>>> path;  // a loop, since graphs can be deep
  const auto visit = [&](Expr node) {
    if (node && seen.insert(node).second) {
      path.emplace_back(node, !enter || enter(node) ? node->operands() : std::span<const Expr>());
    }
  };
  for (const Expr root : roots) {
    visit(root);
    while (!path.empty()) {
      auto& [node, pending] = path.back();
      if (pending.empty()) {
        order.push_back(node);
        path.pop_back();
      } else {
        const Expr next = pending.front();
        pending = pending.subspan(1);
        visit(next);
      }
    }
  }
  return order;
}

bool stays_focal(Expr node) { return node->op != Op::sum && node->op != Op::other; }

std::vector<Expr> rewrite(std::span<const Expr> roots, const Change& change,
                          const ExprTest& enter) {
  std::unordered_map<Expr, Expr> changed{{Expr(), Expr()}};
  for (const Expr node : in_order(roots, enter)) {
    Node copy = *node;
    if (!enter || enter(node)) {
      for (Expr& operand : copy.args) {
        operand = changed.at(operand);
      }
    }
    changed.emplace(node, change(node, copy.args == node->args ? node : node->graph->make(copy)));
  }
  std::vector<Expr> results;
  results.reserve(roots.size());
  for (const Expr root : roots) {
    results.push_back(changed.at(root));
  }
  return results;
}

Expr rewrite(Expr root, const Change& change, const ExprTest& enter) {
  return rewrite(std::span(&root, 1), change, enter).front();
}

Expr with_focal_table(Expr root, int table) {
  const auto move = [table](Expr node, Expr rebuilt) {
    return node->op == Op::column ? node->graph->column(table, node->index) : rebuilt;
  };
  return rewrite(root, move, stays_focal);
}

bool contains(std::span<const Expr> roots, const ExprTest& test) {
  return std::ranges::any_of(in_order(roots), test);
}

}  // namespace pspm

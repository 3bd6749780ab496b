#include "compiler/semantics/threshold_differences.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "runtime/model/tolerance.hpp"

namespace pspm::semantics {
namespace {

// These bound the search for forms such as x^3 - c^3, so that it stays linear in the model's size.
constexpr int deepest_form = 3;
constexpr std::size_t most_thresholds_tried = 8;

class Thresholds {
 public:
  explicit Thresholds(std::span<const Expr> formulas) {
    for (const Expr node : in_order(formulas, [](Expr e) { return e->has_tolerant_part; })) {
      if (node->is_tolerant && node->is_condition) {
        add(node->args[0], node->args[1]);
        add(node->args[1], node->args[0]);
      }
    }
  }

  // Whether a = b on some threshold.
  [[nodiscard]] bool equate(Expr a, Expr b) const {
    return !b->is(0) && (becomes(a, b) || becomes(b, a));
  }

 private:
  void add(Expr quantity, Expr threshold) {
    if (threshold->is(0) && quantity->op == Op::subtract) {
      add(quantity->args[0], quantity->args[1]);
      add(quantity->args[1], quantity->args[0]);
    } else if (quantity->op != Op::constant && !threshold->is(0)) {
      of_[quantity].insert(threshold);
    }
  }

  [[nodiscard]] bool becomes(Expr formula, Expr target) const {
    if (of_.contains(formula) && of_.at(formula).contains(target)) {
      return true;
    }
    return target->is_fixed() && becomes_through(formula, formula, target, deepest_form);
  }

  [[nodiscard]] bool becomes_through(Expr part, Expr formula, Expr target, int depth) const {
    if (depth == 0 || !stays_focal(part) || part->op == Op::pair_sum) {
      return false;
    }
    return std::ranges::any_of(part->operands(), [&](Expr operand) {
      const auto reaches = [&](Expr threshold) {
        return threshold->is_fixed() &&
               substituted(formula, operand, threshold, deepest_form) == target;
      };
      const auto found = of_.find(operand);
      return (found != of_.end() && found->second.size() <= most_thresholds_tried &&
              std::ranges::any_of(found->second, reaches)) ||
             becomes_through(operand, formula, target, depth - 1);
    });
  }

  static Expr substituted(Expr formula, Expr part, Expr value, int depth) {
    if (!formula || formula == part || depth == 0 || !formula->args[0] || !stays_focal(formula)) {
      return formula == part ? value : formula;
    }
    Node copy = *formula;
    for (Expr& operand : copy.args) {
      operand = substituted(operand, part, value, depth - 1);
    }
    return formula->graph->make(copy);
  }

  std::unordered_map<Expr, std::unordered_set<Expr>> of_;
};

}  // namespace

void mark_threshold_differences(Model& model) {
  Graph& graph = *model.graph;
  const std::vector<Expr> formulas = expressions_of(model);
  const Thresholds thresholds(formulas);
  const auto mark = [&](Expr node, Expr rebuilt) {
    const bool can_vanish =
        node->op == Op::subtract || node->op == Op::divide || node->op == Op::log;
    if (can_vanish && rebuilt->op == node->op &&
        thresholds.equate(node->args[0], node->op == Op::log ? graph.constant(1) : node->args[1])) {
      rebuilt = tolerant(node->op, rebuilt->args[0], rebuilt->args[1]);
    }
    if (rebuilt != node) {
      graph.note_origin(rebuilt, graph.origin(node));
    }
    return rebuilt;
  };
  const std::vector<Expr> marked = rewrite(formulas, mark);
  auto next = marked.begin();
  for_each_expression(model, [&](Expr& formula) { formula = *next++; });
}

}  // namespace pspm::semantics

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

bool magnifies_rounding(Expr node) {
  return node->op == Op::sqrt || node->op == Op::cbrt || node->op == Op::power ||
         node->op == Op::log || node->op == Op::log10;
}

// The nodes of the form max(0, x, ...), which is a chain of pairs. `nodes` has operands first.
std::unordered_set<Expr> clamped_at_zero(std::span<const Expr> nodes) {
  std::unordered_set<Expr> clamped;
  const auto is_bound = [&](Expr each) { return each->is(0) || clamped.contains(each); };
  for (const Expr node : nodes) {
    if (node->op == Op::max && std::ranges::any_of(node->operands(), is_bound)) {
      clamped.insert(node);
    }
  }
  return clamped;
}

// The nodes in which a rounding error matters: those under a root, a power or a logarithm, and
// those that set the sign of a formula. A state's rate of change may have either sign.
std::unordered_set<Expr> sensitive_nodes(Model& model, std::span<const Expr> formulas) {
  std::unordered_set<const Expr*> rates;
  const auto add_rates = [&](const std::vector<Variable>& states) {
    for (const Variable& state : states) {
      rates.insert(&state.rate.value);
    }
  };
  add_rates(model.environment);
  for (const Population& population : model.populations) {
    add_rates(population.variables);
  }
  std::unordered_set<Expr> sensitive;
  for_each_expression(model, [&](Expr& formula) {
    if (!rates.contains(&formula)) {
      sensitive.insert(formula);
    }
  });
  std::vector<Expr> magnified;
  const std::vector<Expr> nodes = in_order(formulas);
  const std::unordered_set<Expr> clamped = clamped_at_zero(nodes);
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    if (magnifies_rounding(*node)) {
      magnified.push_back(*node);
    }
    // A comparison has its own tolerance, and a divisor gains nothing by being 0.
    if (sensitive.contains(*node) && !(*node)->is_condition && !clamped.contains(*node)) {
      const auto operands = (*node)->operands();
      sensitive.insert(operands.begin(), operands.end() - ((*node)->op == Op::divide ? 1 : 0));
    }
  }
  const std::vector<Expr> under = in_order(magnified);
  sensitive.insert(under.begin(), under.end());
  return sensitive;
}

}  // namespace

void mark_threshold_differences(Model& model) {
  Graph& graph = *model.graph;
  const std::vector<Expr> formulas = expressions_of(model);
  const Thresholds thresholds(formulas);
  const std::unordered_set<Expr> sensitive = sensitive_nodes(model, formulas);
  const auto mark = [&](Expr node, Expr rebuilt) {
    const bool can_vanish =
        node->op == Op::subtract || node->op == Op::divide || node->op == Op::log;
    if (can_vanish && sensitive.contains(node) && rebuilt->op == node->op &&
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

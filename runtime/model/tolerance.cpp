#include "runtime/model/tolerance.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <tuple>
#include <unordered_map>

#include "runtime/model/model.hpp"

namespace pspm {
namespace {

// A large whole number must stay as it is under `floor`.
constexpr double largest_floor_slack = 1e-3;

Expr size_of(Expr value) { return apply(Op::abs, value); }

bool passes_on_errors(Expr node) {
  switch (node->op) {
    case Op::add:
    case Op::subtract:
    case Op::negate:
    case Op::multiply:
    case Op::divide:
    case Op::min:
    case Op::max:
    case Op::abs:
    case Op::sin:
    case Op::cos:
    case Op::other:
    case Op::select: return !node->is_condition;
    default: return false;
  }
}

// Returns the size of the terms that cancel in a node, by running error analysis (Higham 2002,
// "Accuracy and stability of numerical algorithms", section 3.3). It is absent where nothing
// cancels.
class CancellingTerms {
 public:
  Expr of(Expr root) {
    const auto is_new = [this](Expr node) {
      return passes_on_errors(node) && !terms_.contains(node);
    };
    for (const Expr node : in_order({&root, 1}, is_new)) {
      if (!terms_.contains(node)) {
        terms_[node] = passes_on_errors(node) ? combine(node) : of_leaf(node);
      }
    }
    return terms_[root];
  }

 private:
  static Expr of_leaf(Expr node) {
    const bool is_day = node->op == Op::global && node->index == day_slot;
    return is_day ? size_of(node) + size_of(node->graph->global(time_slot)) : Expr();
  }

  Expr or_size(Expr node) { return terms_[node] ? terms_[node] : size_of(node); }

  Expr combine(Expr node) {
    const auto [a, b, c] = node->args;
    switch (node->op) {
      case Op::add:
      case Op::subtract: return or_size(a) + or_size(b);
      case Op::sin:
      case Op::cos: return size_of(node) + or_size(a);
      default: break;
    }
    if (!terms_[a] && !terms_[b] && !terms_[c]) {
      return {};
    }
    switch (node->op) {
      case Op::multiply:
        return terms_[a] && terms_[b] ? terms_[a] * size_of(b) + size_of(a) * terms_[b]
                                      : or_size(a) * or_size(b);
      case Op::divide: return terms_[a] ? terms_[a] / size_of(b) : Expr();
      case Op::min: return select(apply(Op::less, a, b), or_size(a), or_size(b));
      case Op::max: return select(apply(Op::less, b, a), or_size(a), or_size(b));
      case Op::select: return select(a, or_size(b), or_size(c));
      case Op::other:
        return node->graph->make({.op = Op::other, .args = {terms_[a]}, .index = node->index});
      default: return terms_[a];
    }
  }

  std::unordered_map<Expr, Expr> terms_;
};

// Work on the steadier of two operands is done less often.
bool is_steadier(Expr a, Expr b) {
  const auto rank = [](Expr e) {
    return std::tuple(e->binders != 0, !e->is_scalar(), !e->is_fixed(), e->op != Op::constant);
  };
  return rank(a) < rank(b);
}

// A difference that is compared with 0 stands for a comparison of its two terms.
std::pair<Expr, Expr> sides_of(Expr a, Expr b) {
  if (b->is(0) && a->op == Op::subtract) {
    return {a->args[0], a->args[1]};
  }
  return {a, b};
}

// At a tie no term of a - b is larger than the others together, so one can be left out. Leaving out
// the least steady mostly gives all individuals the same slack, which is then computed once.
Expr size_at_tie(Expr a, Expr b) {
  const auto is_sum = [](Expr node) {
    return node->op == Op::add || node->op == Op::subtract || node->op == Op::negate;
  };
  const std::array sides{a, b};
  std::vector<Expr> terms;
  std::ranges::remove_copy_if(sides, std::back_inserter(terms), is_sum);
  for (const Expr node : in_order(sides, is_sum)) {
    if (is_sum(node)) {
      std::ranges::remove_copy_if(node->operands(), std::back_inserter(terms), is_sum);
    }
  }
  std::ranges::stable_sort(terms, is_steadier);
  CancellingTerms cancelling;
  const auto is_plain = [&](Expr term) { return !cancelling.of(term); };
  if (const auto left_out = std::find_if(terms.rbegin(), terms.rend(), is_plain);
      left_out != terms.rend()) {
    terms.erase(std::next(left_out).base());
  }
  Expr size = a->graph->constant(0);
  for (const Expr term : terms) {
    size = size + (is_plain(term) ? size_of(term) : cancelling.of(term));
  }
  return size;
}

Expr ties(Expr a, Expr b) {
  const Expr slack = comparison_slack(a, b);
  return apply(Op::both, apply(Op::less_equal, b - slack, a), apply(Op::less_equal, a, b + slack));
}

}  // namespace

bool reads_clock(Expr formula) {
  return contains({&formula, 1}, [](Expr node) {
    return (node->op == Op::global && node->index < first_variable_slot) ||
           (node->op == Op::column && node->index == age_column);
  });
}

Expr tolerant(Op op, Expr a, Expr b) {
  return a->graph->make({.op = op, .args = {a, b}, .is_tolerant = true});
}

Expr comparison_slack(Expr a, Expr b) {
  // The slack is finite, so that infinities compare as they are.
  const Expr largest = a->graph->constant(std::numeric_limits<double>::max());
  return comparison_tolerance * apply(Op::min, size_at_tie(a, b), largest);
}

Expr expand_tolerance(const Node& node) {
  auto [a, b, unused] = node.args;
  Graph& graph = *a->graph;
  const Expr zero = graph.constant(0);
  const Expr one = graph.constant(1);
  switch (node.op) {
    case Op::floor:
      return apply(Op::floor, a + apply(Op::min, comparison_slack(a, size_of(a)),
                                        graph.constant(largest_floor_slack)));
    case Op::subtract: return select(ties(a, b), zero, a - b);
    case Op::divide:
      return select(apply(Op::both, ties(a, b), apply(Op::opposite, is_zero(b))), one, a / b);
    case Op::log: return select(ties(a, one), zero, apply(Op::log, a));
    default: break;
  }
  std::tie(a, b) = sides_of(a, b);
  const Expr slack = comparison_slack(a, b);
  const bool moves_a = is_steadier(a, b);
  switch (node.op) {
    case Op::less: return moves_a ? apply(Op::less, a + slack, b) : apply(Op::less, a, b - slack);
    case Op::less_equal:
      return moves_a ? apply(Op::less_equal, a - slack, b) : apply(Op::less_equal, a, b + slack);
    default: return slack->is(0) ? apply(Op::equal, a, b) : moves_a ? ties(b, a) : ties(a, b);
  }
}

KernelSpec expand_tolerances(KernelSpec spec) {
  const auto expand = [](Expr /*original*/, Expr node) {
    return node->is_tolerant ? expand_tolerance(*node) : node;
  };
  return rewritten(std::move(spec), expand, [](Expr node) { return node->has_tolerant_part; });
}

}  // namespace pspm

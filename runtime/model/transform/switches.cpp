#include "runtime/model/transform/switches.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/model/tolerance.hpp"

namespace pspm {
namespace {

bool is_additive(Expr node) {
  return node->op == Op::add || node->op == Op::subtract || node->op == Op::negate ||
         node->op == Op::multiply || node->op == Op::select || node->op == Op::sum;
}

Expr magnitude_of(Expr root) {
  std::unordered_map<Expr, Expr> sizes;
  for (const Expr node : in_order(std::span(&root, 1), is_additive)) {
    const auto size = [&](int operand) { return sizes.at(node->args[operand]); };
    switch (node->op) {
      case Op::add:
      case Op::subtract: sizes[node] = size(0) + size(1); break;
      case Op::multiply: sizes[node] = size(0) * size(1); break;
      case Op::negate: sizes[node] = size(0); break;
      case Op::sum: sizes[node] = sum_over(node->index, size(0)); break;
      case Op::select: sizes[node] = select(node->args[0], size(1), size(2)); break;
      default: sizes[node] = node->is_condition ? node : apply(Op::abs, node);
    }
  }
  return sizes.at(root);
}

}  // namespace

Expr Switch::slack() const {
  const Expr zero = guard->graph->constant(0);
  return is_tolerant ? comparison_slack(guard, zero) : zero;
}

Expr Switch::zero_crossing() const {
  const Expr zero = guard->graph->constant(0);
  const Expr shift = clearance * slack();
  return at_zero ? guard - select(is_held_on, shift, zero)
                 : guard + select(is_held_on, zero, shift);
}

std::map<int, SwitchSet> SwitchFinder::freeze(std::span<Expr> formulas, const Rules& rules) {
  SwitchFinder finder(rules);
  const auto deciding = in_order(rules.conditions);
  finder.in_conditions_.insert(deciding.begin(), deciding.end());
  finder.has_clock_differences_ = contains(formulas, [](Expr node) {
    return node->is_tolerant && !node->is_condition && node->op != Op::floor && reads_clock(node);
  });
  const auto visit = [&](Expr original, Expr node) {
    return finder.frozen_[original] = finder.visit(original, node);
  };
  std::ranges::copy(rewrite(formulas, visit), formulas.begin());
  // A state that turns round within a step could cross a threshold twice.
  for (const auto& [state, where] : finder.lone_states_) {
    if (const auto rate = finder.frozen_.find(rules.rate_of(state)); rate != finder.frozen_.end()) {
      finder.add_breakpoint(rate->second, where);
    }
  }
  std::vector<Expr> frozen;
  for (const Expr condition : rules.conditions) {
    frozen.push_back(condition ? finder.frozen_.at(condition) : condition);
  }
  const auto read = in_order(frozen);
  const std::unordered_set<Expr> is_read(read.begin(), read.end());
  for (auto& [table, set] : finder.sets_) {
    for (Switch& each : set.switches) {
      each.decides_events = is_read.contains(each.is_held_on);
    }
  }
  return std::move(finder.sets_);
}

bool SwitchFinder::moves(Expr node) {
  for (const Expr each :
       in_order(std::span(&node, 1), [&](Expr e) { return !moving_.contains(e); })) {
    if (!moving_.contains(each)) {
      const bool is_leaf = each->op == Op::global || each->op == Op::column;
      moving_[each] =
          is_leaf ? rules_.moves(each)
                  : std::ranges::any_of(each->operands(), [&](Expr e) { return moving_.at(e); });
    }
  }
  return moving_.at(node);
}

// A clock never rests on a threshold, so a rate gains nothing from the slack, which would only
// blur the edges of a short pulse. But a tolerant difference is 0 within it, and must not be
// divided by.
bool SwitchFinder::keeps_tolerance(Expr original) const {
  return original->is_tolerant &&
         (in_conditions_.contains(original) || has_clock_differences_ || !reads_clock(original));
}

Expr SwitchFinder::visit(Expr original, Expr node) {
  if (node->op != original->op || !moves(node)) {
    return node;
  }
  const Location where = node->graph->origin(original);
  const auto [a, b, c] = node->args;
  const Expr zero = node->graph->constant(0);
  if (node->binders != 0) {
    const bool kinked = node->op == Op::less || node->op == Op::less_equal || node->op == Op::min ||
                        node->op == Op::max;
    if (kinked || node->op == Op::abs || (node->op == Op::multiply && a == b)) {
      pair_guards_.emplace_back(node, kinked ? a - b : a);
    }
    return node;
  }
  switch (node->op) {
    case Op::less:
    case Op::less_equal: return compare(node->op, a, b, where, keeps_tolerance(original));
    case Op::min: return select(compare(Op::less, a, b, where), a, b);
    case Op::max: return select(compare(Op::less, a, b, where), b, a);
    case Op::abs: return select(compare(Op::less, a, zero, where), -a, a);
    case Op::floor: return whole_part(a, where, false, keeps_tolerance(original));
    case Op::pair_sum: tally_pairs(node); break;
    case Op::exp: mark_squares(a, where); break;
    case Op::sin: whole_part(std::numbers::inv_pi * a + 0.5, where, true); break;
    case Op::cos: whole_part(std::numbers::inv_pi * a, where, true); break;
    case Op::logistic:
    case Op::tanh:
    case Op::erf:
      // These are about 1 wide, so a step that ends within 1 of the middle has resolved them.
      add_breakpoint(a, where, node->graph->constant(1 / shallow_overshoot));
      break;
    default: break;
  }
  return node;
}

Expr SwitchFinder::compare(Op op, Expr a, Expr b, const Location& where, bool is_tolerant) {
  const Expr guard = a - b;
  mark_squares(guard, where);
  mark_turns(guard, where);
  return add({guard, op == Op::less_equal, magnitude_of(guard), false, where, is_tolerant});
}

Expr SwitchFinder::add(Switch added) {
  Expr& bit = bits_[{added.guard->id, added.at_zero, added.is_breakpoint, added.is_tolerant}];
  if (bit) {
    return bit;
  }
  Graph& graph = *added.guard->graph;
  const int table = added.guard->table;
  SwitchSet& set = sets_[table];
  const int position = static_cast<int>(set.switches.size() % switches_per_mode);
  if (position == 0) {
    // Added to 2^52, a whole number stands unchanged in the bits of the mantissa.
    open_mode_[table] = set.modes.size();
    set.modes.push_back(
        {Mode::Kind::switches, rules_.storage(table), graph.constant(0x1p52), set.switches.size()});
  }
  Mode& mode = set.modes[open_mode_[table]];
  const Expr on = graph.make({.op = added.at_zero ? Op::less_equal : Op::less,
                              .args = {added.guard, graph.constant(0)},
                              .is_tolerant = added.is_tolerant});
  mode.wanted = select(apply(Op::holds, on), mode.wanted + std::ldexp(1.0, position), mode.wanted);
  bit = added.is_held_on = graph.make({.op = Op::bit, .args = {mode.stored}, .index = position});
  set.switches.push_back(std::move(added));
  return bit;
}

Expr SwitchFinder::whole_part(Expr argument, const Location& where, bool is_breakpoint,
                              bool is_tolerant) {
  const Expr stored = rules_.storage(argument->table);
  const Expr wanted = is_tolerant ? tolerant(Op::floor, argument) : apply(Op::floor, argument);
  sets_[argument->table].modes.push_back({Mode::Kind::whole_part, stored, wanted});
  for (const Expr edge : {stored, stored + 1}) {
    add({argument - edge, false, argument->graph->constant(0), is_breakpoint, where, is_tolerant});
  }
  return stored;
}

void SwitchFinder::add_breakpoint(Expr guard, const Location& where, Expr magnitude) {
  if (guard->binders == 0 && moves(guard)) {
    add({guard, false, magnitude ? magnitude : magnitude_of(guard), true, where});
  }
}

// A window such as exp(-(x - c)^2) or (x - c)^2 < w has its middle where the square vanishes.
void SwitchFinder::mark_squares(Expr root, const Location& where) {
  const auto is_arithmetic = [](Expr node) {
    return node->op != Op::sum && (is_additive(node) || node->op == Op::divide);
  };
  for (const Expr node : in_order(std::span(&root, 1), is_arithmetic)) {
    Expr base = node->op == Op::multiply && node->args[0] == node->args[1] ? node->args[0] : Expr();
    base = node->op == Op::power ? node->args[0] : base;
    const auto is_difference = [](Expr e) { return e->op == Op::subtract || e->op == Op::add; };
    const auto is_scaling = [](Expr e) { return e->op == Op::multiply || e->op == Op::divide; };
    if (base && std::ranges::any_of(in_order(std::span(&base, 1), is_scaling), is_difference)) {
      add_breakpoint(base, where);
    }
  }
}

// A guard that depends on one quantity alone can come back only after a turning point.
void SwitchFinder::mark_turns(Expr guard, const Location& where) {
  auto leaves = in_order(std::span(&guard, 1));
  std::erase_if(leaves, [&](Expr node) { return node->args[0] || !moves(node); });
  if (leaves.size() != 1 || (guard->reads & reads_sums) != 0) {
    return;
  }
  const auto seed = [&](Expr node) {
    return node == leaves[0] ? guard->graph->constant(1) : Expr();
  };
  const Expr slope = guard->graph->differentiate(std::span(&guard, 1), seed)[0];
  // Products and powers of one positive quantity, the usual case, never turn.
  const auto is_sum_of_moving = [&](Expr node) {
    return (node->op == Op::add || node->op == Op::subtract) && moves(node->args[0]) &&
           moves(node->args[1]);
  };
  if (contains(std::span(&slope, 1), is_sum_of_moving)) {
    add_breakpoint(slope, where);
  }
  if (rules_.monitors_turns) {
    lone_states_.emplace_back(leaves[0], where);
  }
}

void SwitchFinder::tally_pairs(Expr sum) {
  constexpr int distinct_weights = 24;  // with more, the tally of many pairs would not be exact
  Expr tally = sum->graph->constant(0);
  int weight = 0;
  const auto in_pairs = [](Expr node) { return node->binders != 0 && node->op != Op::other; };
  const auto members = in_order(sum->operands(), in_pairs);
  for (const auto& [node, guard] : pair_guards_) {
    if (std::ranges::find(members, node) != members.end()) {
      tally = tally + std::ldexp(1.0, weight++ % distinct_weights) *
                          as_number(apply(Op::holds, is_negative(guard)));
    }
  }
  if (rules_.monitors_pairs && weight > 0) {
    const Expr wanted =
        sum->graph->make({.op = Op::pair_sum, .args = {tally}, .index = sum->index});
    auto& modes = sets_[sum->table].modes;
    if (std::ranges::find(modes, wanted, &Mode::wanted) == modes.end()) {
      modes.push_back({Mode::Kind::pair_tally, rules_.storage(sum->table), wanted});
    }
  }
}

}  // namespace pspm

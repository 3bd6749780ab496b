// Operators, branches and sums.
#include <algorithm>
#include <bit>
#include <cmath>

#include "compiler/semantics/lowering.hpp"
#include "runtime/model/tolerance.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using Kind = syntax::Expression::Kind;

constexpr std::size_t most_work = 2'000'000;
constexpr int largest_array = 10'000;
constexpr int deepest_sum = 30;  // a bit of Node::binders each

Expr compare(const std::string& sign, Expr a, Expr b) {
  if (sign[0] == '>') {
    std::swap(a, b);
  }
  if (sign == "==" || sign == "!=") {
    const Expr equal = tolerant(Op::equal, a, b);
    return sign == "==" ? equal : apply(Op::opposite, equal);
  }
  return tolerant(sign.size() == 1 ? Op::less : Op::less_equal, a, b);
}

Expr at_binder(Expr value, int binder) {
  return value->graph->make({.op = Op::other, .args = {value}, .index = binder});
}

}  // namespace

void Lowering::spend(std::size_t work, const Location& where) {
  if ((work_ += work) > most_work) {
    report.fatal(where, say::too_large);
  }
}

Expr Lowering::value(const Expression& expression, const Context& context) {
  spend(1, expression.where);
  // Looking for a suggestion again, for each element of an array, could take minutes.
  if (report.has_error_at(expression.name.where) || report.has_error_at(expression.owner.where)) {
    return {};
  }
  if (++depth_ > deepest_formula) {
    report.fatal(expression.where, say::too_deep, deepest_formula);
  }
  const Expr result = lower(expression, context);
  --depth_;
  // A NaN inside the standard library is better blamed on the model's line that calls it.
  if (result && !context.imported) {
    graph.note_origin(result->op == Op::other ? result->args[0] : result, expression.where);
  }
  return result;
}

Expr Lowering::number(const Expression& expression, const Context& context) {
  const Expr result = value(expression, context);
  return result ? as_number(result) : result;
}

Expr Lowering::condition(const Expression& expression, const Context& context) {
  const Expr result = value(expression, context);
  if (result && !result->is_condition) {
    report.error(expression.where, say::needs_condition);
    return {};
  }
  return result;
}

Expr Lowering::fixed_number(const Expression& expression, const Context& context,
                            std::string_view what) {
  const Expr result = number(expression, context);
  if (result && !result->is_fixed()) {
    report.error(expression.where, say::not_fixed, what);
    return {};
  }
  return result;
}

std::optional<int> Lowering::whole_number(const Expression& expression, const Context& context,
                                          std::string_view what) {
  const Expr formula = fixed_number(expression, context, what);
  const Expr known = formula ? compiled_in(formula, expression.where) : formula;
  if (!known) {
    return std::nullopt;
  }
  const double result = graph.evaluate(known, {});
  if (result != std::floor(result) || std::abs(result) > 1e9) {
    report.error(expression.where, say::not_whole, what, result);
    return std::nullopt;
  }
  return static_cast<int>(result);
}

std::optional<std::pair<int, int>> Lowering::index_range(const syntax::Range& range,
                                                         const Context& context) {
  const auto low = whole_number(*range.low, context, "the end of a range");
  const auto high = whole_number(*range.high, context, "the end of a range");
  if (!low || !high) {
    return std::nullopt;
  }
  if (*high - *low >= largest_array) {
    report.error(range.high->where, say::array_size, *low, *high, largest_array);
    return std::nullopt;
  }
  return std::pair(*low, *high);
}

Expr Lowering::lower(const Expression& expression, const Context& context) {
  switch (expression.kind) {
    case Kind::number:
      if (const auto parsed = parse_number(expression.name.text)) {
        return graph.constant(*parsed);
      }
      report.error(expression.where, say::number_range, expression.name.text);
      return {};
    case Kind::reference: return reference(expression, context);
    case Kind::call: return call(expression, context);
    case Kind::prefix: {
      const bool logical = expression.name.text == "not";
      const Expression& operand = *expression.operands[0];
      const Expr inner = logical ? condition(operand, context) : number(operand, context);
      return !inner || expression.name.text == "+"
                 ? inner
                 : apply(logical ? Op::opposite : Op::negate, inner);
    }
    case Kind::chain: return chain(expression, context);
    case Kind::cases: return cases(expression, context);
    case Kind::over_group:
    case Kind::over_range:
      if (expression.name.text != "sum" && expression.name.text != "mean") {
        report.error(expression.name.where, say::unknown_word, expression.name.text,
                     "a way to add up", "write 'sum' or 'mean'");
        return {};
      }
      return expression.kind == Kind::over_group ? over_group(expression, context)
                                                 : over_range(expression, context);
    case Kind::choice:
      report.error(expression.name.where, say::distribution_as_value, "choice");
      return {};
    case Kind::list: report.error(expression.where, say::stray_list); return {};
  }
  return {};
}

Expr Lowering::chain(const Expression& expression, const Context& context) {
  static const std::map<std::string, Op> operations{
      {"+", Op::add},   {"-", Op::subtract}, {"*", Op::multiply}, {"/", Op::divide},
      {"^", Op::power}, {"and", Op::both},   {"or", Op::either}};
  const auto first = operations.find(expression.signs[0].text);
  if (first == operations.end()) {
    return comparisons(expression, context);
  }
  const bool logical = first->second == Op::both || first->second == Op::either;
  const auto operand = [&](std::size_t i) {
    return logical ? condition(*expression.operands[i], context)
                   : number(*expression.operands[i], context);
  };
  Expr result = operand(0);
  for (std::size_t i = 0; i < expression.signs.size(); ++i) {
    const Op op = operations.at(expression.signs[i].text);
    const bool decided =
        result && result->op == Op::truth && (result->value == 1) == (op == Op::either);
    dead_arms_ += decided ? 1 : 0;
    const Expr next = operand(i + 1);
    dead_arms_ -= decided ? 1 : 0;
    result = decided ? result : result && next ? apply(op, result, next) : Expr();
  }
  return result;
}

Expr Lowering::comparisons(const Expression& expression, const Context& context) {
  Expr all = graph.truth(true);
  Expr left = number(*expression.operands[0], context);
  for (std::size_t i = 0; i < expression.signs.size(); ++i) {
    const Expr right = number(*expression.operands[i + 1], context);
    all = all && left && right
              ? apply(Op::both, all, compare(expression.signs[i].text, left, right))
              : Expr();
    left = right;
  }
  return all;
}

Expr Lowering::cases(const Expression& expression, const Context& context) {
  const auto& parts = expression.operands;
  if (parts.size() % 2 == 0) {
    report.error(expression.name.where, say::needs_else);
    return {};
  }
  std::vector<std::pair<Expr, Expr>> arms;
  const int dead_outside = dead_arms_;
  for (std::size_t i = 0; i < parts.size(); i += 2) {
    const Expr test = i + 1 < parts.size() ? condition(*parts[i], context) : graph.truth(true);
    const int ruled_out = test == graph.truth(false) ? 1 : 0;
    dead_arms_ += ruled_out;
    const Expr result = value(*parts[std::min(i + 1, parts.size() - 1)], context);
    if (dead_arms_ == dead_outside) {
      arms.emplace_back(test, result);
    }
    dead_arms_ += (test == graph.truth(true) ? 1 : 0) - ruled_out;
  }
  dead_arms_ = dead_outside;
  if (std::ranges::any_of(arms, [](const auto& arm) { return !arm.first || !arm.second; })) {
    return {};
  }
  const bool logical =
      std::ranges::all_of(arms, [](const auto& arm) { return arm.second->is_condition; });
  Expr result;
  for (auto arm = arms.rbegin(); arm != arms.rend(); ++arm) {
    const Expr outcome = logical ? arm->second : as_number(arm->second);
    result = result ? select(arm->first, outcome, result) : outcome;
  }
  return result;
}

Expr Lowering::over_range(const Expression& expression, const Context& context) {
  const auto range = index_range({expression.operands[0], expression.operands[1]}, context);
  if (!range) {
    return {};
  }
  Expr total = graph.constant(0);
  for (int index = range->first; index <= range->second && total; ++index) {
    const Local counter{expression.owner.text, context.locals, graph.constant(index)};
    const Expr term = number(*expression.operands[2], {context.scope, &counter, context.imported});
    total = term ? total + term : term;
  }
  const int count = std::max(1, range->second - range->first + 1);
  return total && expression.name.text == "mean" ? total / graph.constant(count) : total;
}

Expr Lowering::over_group(const Expression& expression, const Context& context) {
  const Expression& named = *expression.operands[0];
  Scope* group =
      population(named.is_plain_name() ? named.name : syntax::Name{"...", named.where}, context);
  if (group == nullptr) {
    return {};
  }
  if (open_sums_ == deepest_sum) {
    report.fatal(expression.where, say::too_deep, deepest_sum);
  }
  const Local individual{expression.owner.text, context.locals, {}, group, ++open_sums_};
  const Expr term = number(*expression.operands[1], {context.scope, &individual, context.imported});
  --open_sums_;
  if (!term) {
    return {};
  }
  const Expr density = graph.column(group->population, density_column);
  const Expr total =
      close_sum(at_binder(density, individual.binder) * term, individual, expression.where);
  if (!total || expression.name.text == "sum") {
    return total;
  }
  const Expr count = sum_over(group->population, density);
  return select(is_zero(count), graph.constant(0), total / count);
}

// Inside a sum each individual's values are tagged with its binder. Closing the sum leaves at most
// one other individual, which becomes the focal one of a pair sum.
Expr Lowering::close_sum(Expr summand, const Local& individual, const Location& where) {
  const int table = individual.group->population;
  const std::uint32_t outer = summand->binders & ~(1U << individual.binder);
  if (std::popcount(outer) + (summand->table != no_table ? 1 : 0) > 1) {
    report.error(where, say::triple_sum);
    return {};
  }
  const auto in_pairs = [](Expr node) { return node->binders != 0 && node->op != Op::other; };
  const auto retag = [&](Expr node, Expr rebuilt) {
    spend(1, where);
    if (node->op != Op::other) {
      return rebuilt;
    }
    return node->index == individual.binder ? at_binder(node->args[0], 0) : node->args[0];
  };
  const Expr total =
      graph.make({.op = Op::pair_sum, .args = {rewrite(summand, retag, in_pairs)}, .index = table});
  return outer == 0 ? total : at_binder(total, std::countr_zero(outer));
}

}  // namespace pspm::semantics

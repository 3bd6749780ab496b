#include "runtime/engines/renewal/pairs.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/engines/renewal/inspect.hpp"

namespace pspm::renewal {
namespace {

bool is_mixed(Expr node) { return node->binders != 0 && node->op != Op::other; }
bool is_focal(Expr node) { return node->binders == 0 && node->table != no_table; }

// Changes the parts of a summand that belong to the focal individual, and no others.
Expr with_focal(Expr summand, const std::function<Expr(Expr)>& change) {
  return rewrite(
      summand, [&](Expr node, Expr rebuilt) { return is_focal(node) ? change(node) : rebuilt; },
      is_mixed);
}

// The product of the factors that do not read the other individual, and that of the rest.
std::pair<Expr, Expr> factors_of(Expr term) {
  const Expr one = term->graph->constant(1);
  if (term->binders == 0) {
    return {term, one};
  }
  if (term->op != Op::multiply && term->op != Op::divide) {
    return {one, term};
  }
  const auto [own_a, rest_a] = factors_of(term->args[0]);
  const auto [own_b, rest_b] = factors_of(term->args[1]);
  return {apply(term->op, own_a, own_b), apply(term->op, rest_a, rest_b)};
}

double chebyshev_point(std::size_t i, std::size_t count) {
  return std::cos(std::numbers::pi * static_cast<double>(i) / static_cast<double>(count - 1));
}

}  // namespace

PairExpander::PairExpander(const Model& model, int nodes, int first_parameter, int spare)
    : model_(model), nodes_(nodes), first_parameter_(first_parameter), spare_(spare) {}

int PairExpander::spare_for(const Model& model) {
  // A range takes two, so this allows for eight stages or trait values of the focal individual.
  constexpr int for_each_sum = 16;
  return for_each_sum *
         static_cast<int>(std::ranges::count(in_order(expressions_of(model)), Op::pair_sum,
                                             [](Expr node) { return node->op; }));
}

Expr PairExpander::expand(Expr pair_sum, const Location& where,
                          std::vector<ChebyshevGrid>& grids) const {
  return sum_of(pair_sum->args[0], {pair_sum->index, where, grids});
}

// A stage or a trait has a few values, which this lists. Other columns give none.
std::vector<Expr> PairExpander::values_of(Expr column) const {
  const Population& population = model_.populations[column->table];
  std::vector<Expr> values;
  for (std::size_t i = 0; column->index == stage_column && i < population.stages.size(); ++i) {
    values.push_back(model_.graph->constant(static_cast<double>(i)));
  }
  if (column->index < first_variable_column || column->index >= population.first_temporary() ||
      population.variables[column->index - first_variable_column].role != Variable::Role::trait) {
    return values;
  }
  const auto add = [&](const Newborn& newborn) {
    const auto& given =
        std::ranges::find(newborn.steps, column->index, &Newborn::Step::column)->value;
    if (given.kind == Distribution::Kind::point && given.arguments[0]->is_fixed() &&
        std::ranges::count(values, given.arguments[0]) == 0) {
      values.push_back(given.arguments[0]);
    }
  };
  add(population.founder);
  for (const StartGroup& group : population.start) {
    add(group.members);
  }
  return values;
}

Expr PairExpander::sum_of(Expr summand, const Task& task) const {
  Graph& graph = *model_.graph;
  const auto [own, rest] = factors_of(summand);
  if (rest->table == no_table) {
    return own * graph.make({.op = Op::pair_sum, .args = {rest}, .index = task.summed});
  }
  std::vector<Expr> parts = in_order(std::span(&rest, 1), is_mixed);
  std::erase_if(parts, [](Expr node) { return !is_focal(node); });
  std::vector<Expr> columns = in_order(parts);
  std::erase_if(columns, [](Expr node) { return node->op != Op::column; });
  for (const Expr column : columns) {
    const std::vector<Expr> values = values_of(column);
    Expr chosen = graph.constant(NAN);
    for (const Expr value : values) {
      const Expr there =
          with_focal(rest, [&](Expr part) { return substitute(part, column, value); });
      chosen = select(is_zero(column - value), sum_of(there, task), chosen);
    }
    if (!values.empty()) {
      return own * chosen;
    }
  }
  const bool has_one_part = parts.size() == 1 && !parts[0]->is_condition;
  if (!has_one_part && columns.size() > 1) {
    throw refusal(task.where,
                  "this sum over pairs depends on more than one quantity of the focal individual");
  }
  return own * interpolate(rest, columns.size() == 1 ? columns[0] : parts[0], task);
}

// The interpolant has Lagrange's form, on a log scale if the range is positive. Beyond the range it
// stays constant.
Expr PairExpander::interpolate(Expr summand, Expr coordinate, const Task& task) const {
  Graph& graph = *model_.graph;
  const int used = 2 * static_cast<int>(task.grids.size());
  if (used >= spare_) {
    throw refusal(task.where, "this sum over pairs has too many cases");
  }
  ChebyshevGrid grid{coordinate, first_parameter_ + used, {}, task.where};
  const Expr low = graph.parameter(grid.low);
  const Expr high = graph.parameter(grid.low + 1);
  const Expr is_positive = is_negative(-low);
  const auto scaled = [&](Expr x) { return select(is_positive, apply(Op::log, x), x); };
  const Expr middle = 0.5 * (scaled(high) + scaled(low));
  const Expr half = 0.5 * (scaled(high) - scaled(low));
  const Expr place =
      (scaled(apply(Op::max, low, apply(Op::min, coordinate, high))) - middle) / half;
  const auto count = static_cast<std::size_t>(nodes_);
  // Each entry is the product of the distances to the later points.
  std::vector<Expr> later(count, graph.constant(1));
  for (std::size_t i = count - 1; i > 0; --i) {
    later[i - 1] = later[i] * (place - chebyshev_point(i, count));
  }
  Expr earlier = graph.constant(1);
  Expr total = graph.constant(0);
  for (std::size_t i = 0; i < count; ++i) {
    const Expr on_scale = middle + chebyshev_point(i, count) * half;
    const Expr value = select(is_positive, apply(Op::exp, on_scale), on_scale);
    const Expr there =
        with_focal(summand, [&](Expr part) { return substitute(part, coordinate, value); });
    grid.samples.push_back(graph.make({.op = Op::pair_sum, .args = {there}, .index = task.summed}));
    double weight = 1;
    for (std::size_t j = 0; j < count; ++j) {
      weight /= j != i ? chebyshev_point(i, count) - chebyshev_point(j, count) : 1;
    }
    total = total + grid.samples.back() * (weight * (earlier * later[i]));
    earlier = earlier * (place - chebyshev_point(i, count));
  }
  task.grids.push_back(std::move(grid));
  return total;
}

double interpolation_error(std::span<const double> samples) {
  const std::size_t last = samples.size() - 1;
  double tail = 0;
  for (std::size_t degree = last - 2; degree <= last; ++degree) {
    double coefficient = 0;
    for (std::size_t i = 0; i <= last; ++i) {
      coefficient += (i % last == 0 ? 1 : 2) * samples[i] * chebyshev_point(i * degree, last + 1);
    }
    tail += std::abs(coefficient) / static_cast<double>(last);
  }
  const double largest =
      std::abs(std::ranges::max(samples, {}, [](double x) { return std::abs(x); }));
  return largest > 0 ? tail / largest : 0;
}

}  // namespace pspm::renewal

#include "runtime/engines/ebt/inspect.hpp"

#include <algorithm>

#include "runtime/model/distributions.hpp"

namespace pspm::ebt {

Expr centre_of(const Distribution& distribution) {
  using Kind = Distribution::Kind;
  const auto& given = distribution.arguments;
  if (distribution.low) {
    return {};
  }
  switch (distribution.kind) {
    case Kind::point:
    case Kind::normal:
    case Kind::classes: return given[0];
    case Kind::uniform: return 0.5 * (given[0] + given[1]);
    default: return {};  // a shift could take these out of their range
  }
}

Expr risks_in(const std::vector<Expr>& roots, int table, Graph& graph) {
  Expr total = graph.constant(0);
  for (const Expr node : in_order(roots)) {
    constexpr std::array risky{Op::divide, Op::power, Op::sqrt,    Op::exp,
                               Op::log,    Op::log10, Op::pair_sum};
    if (node->table == table && node->binders == 0 && std::ranges::count(risky, node->op) > 0) {
      total = total + node;
    }
  }
  return total;
}

bool varies_with_parent(const Newborn::Step& step) {
  return step.reads_parent &&
         !std::ranges::all_of(inputs_of(step.value), [](Expr input) { return input->is_scalar(); });
}

}  // namespace pspm::ebt

#include "compiler/ir/share_logarithms.hpp"

#include "compiler/ir/schedule.hpp"

namespace pspm::ir {
namespace {

Expr through_logarithm(Expr /*original*/, Expr node) {
  if (node->op != Op::power || node->is_scalar() || !node->args[1]->is_scalar()) {
    return node;
  }
  Graph& graph = *node->graph;
  const Expr base = node->args[0];
  const Expr exponent = node->args[1];
  const Expr one = graph.constant(1);
  const Expr size = apply(Op::exp, exponent * apply(Op::log, apply(Op::abs, base)));
  const Expr sign = apply(Op::power, graph.constant(-1), exponent);
  const Expr negative = apply(Op::holds, is_negative(base));
  return select(is_zero(exponent), one, select(negative, sign, one) * size);
}

}  // namespace

KernelSpec share_logarithms(KernelSpec spec) {
  const auto rewritten = rewrite(roots_of(spec), through_logarithm);
  auto next = rewritten.begin();
  for (Expr& scalar : spec.scalars) {
    scalar = *next++;
  }
  for (auto& column : spec.columns) {
    column.value = *next++;
  }
  return spec;
}

}  // namespace pspm::ir

#include "compiler/ir/share_logarithms.hpp"

#include "runtime/model/graph.hpp"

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
  return rewritten(std::move(spec), through_logarithm);
}

}  // namespace pspm::ir

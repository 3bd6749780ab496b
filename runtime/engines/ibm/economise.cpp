#include "runtime/engines/ibm/economise.hpp"

#include <cmath>
#include <unordered_map>

#include "runtime/model/graph.hpp"

namespace pspm::ibm {
namespace {

// `exponent` is not a whole number, so a negative base gives NaN in each of these forms.
Expr fractional_power(Expr base, double exponent) {
  if (base->op == Op::multiply || base->op == Op::divide) {
    const bool leads = base->op == Op::multiply && base->args[0]->op == Op::constant;
    const Expr factor = base->args[leads ? 0 : 1];
    const double scale = std::pow(factor->value, base->op == Op::divide ? -exponent : exponent);
    if (factor->op == Op::constant && std::abs(std::log10(scale)) < 30) {
      return scale * fractional_power(base->args[leads ? 1 : 0], exponent);
    }
  }
  const Expr root = apply(Op::sqrt, base);
  return exponent == 0.25   ? apply(Op::sqrt, root)
         : exponent == 0.75 ? root * apply(Op::sqrt, root)
                            : apply(Op::exp, exponent * apply(Op::log, base));
}

}  // namespace

bool is_costly(Expr node) {
  return node->op == Op::power || (node->op >= Op::cbrt && node->op <= Op::logistic);
}

std::vector<Expr> with_values(std::span<const Expr> roots, std::span<const double> parameters) {
  return rewrite(roots, [&](Expr /*original*/, Expr node) {
    return node->op == Op::parameter ? node->graph->constant(parameters[node->index]) : node;
  });
}

KernelSpec economise(KernelSpec spec) {
  std::unordered_map<Expr, int> divisions;
  for (const Expr node : in_order(roots_of(spec))) {
    if (node->op == Op::divide && !node->args[1]->is_scalar()) {
      ++divisions[node->args[1]];
    }
  }
  return rewritten(std::move(spec), [&](Expr original, Expr node) {
    const auto [a, b, c] = node->args;
    if (node->op == Op::power && !a->is_scalar() && b->op == Op::constant &&
        b->value != std::floor(b->value)) {
      return fractional_power(a, b->value);
    }
    const bool shares =
        node->op == Op::divide && original->op == Op::divide && divisions[original->args[1]] >= 3;
    return shares ? a * (1 / b) : node;
  });
}

}  // namespace pspm::ibm

#include "runtime/engines/renewal/inspect.hpp"

#include <fmt/format.h>

#include "runtime/model/transform/requirements.hpp"

namespace pspm::renewal {
namespace {

bool vanishes_with(Expr formula, Expr state) {
  return substitute(formula, state, state->graph->constant(0))->is(0);
}

// `formula` / `state` for a formula that vanishes with it, in a form that holds at 0 too.
Expr divided(Expr formula, Expr state) {
  Graph& graph = *state->graph;
  if (formula == state || formula->is(0)) {
    return graph.constant(formula == state ? 1 : 0);
  }
  const auto [a, b, c] = formula->args;
  const auto vanishes = [&](Expr part) { return vanishes_with(part, state); };
  switch (formula->op) {
    case Op::add:
    case Op::subtract:
      if (vanishes(a)) {
        return apply(formula->op, divided(a, state), divided(b, state));
      }
      break;
    case Op::multiply: return vanishes(a) ? divided(a, state) * b : a * divided(b, state);
    case Op::divide: return divided(a, state) / b;
    case Op::negate: return -divided(a, state);
    case Op::sum: return sum_over(formula->index, divided(a, state));
    case Op::select:
      if (vanishes(b) && vanishes(c)) {
        return select(a, divided(b, state), divided(c, state));
      }
      break;
    default: break;
  }
  // At 0 the quotient is the derivative.
  const Expr derivative = graph.differentiate(std::span(&formula, 1), [&](Expr node) {
    return node == state ? graph.constant(1) : Expr();
  })[0];
  return select(is_zero(state), derivative, formula / state);
}

}  // namespace

Expr substitute(Expr formula, Expr part, Expr value) {
  return rewrite(formula, [&](Expr node, Expr rebuilt) { return node == part ? value : rebuilt; });
}

void require_unforced(const Model& model, Expr formula, const Location& where) {
  if (const auto forcing = forcing_in(model, {formula, where})) {
    throw refusal(*forcing, "this forces the model by time");
  }
}

Expr per_capita(Expr formula, Expr state) {
  return vanishes_with(formula, state) ? divided(formula, state) : Expr();
}

Error refusal(const Location& where, const std::string& reason) {
  return {Fault::model, where,
          fmt::format("{}, so equilibria and growth rates cannot be computed", reason),
          command_name("run") + " simulates such a model", "not-steady"};
}

}  // namespace pspm::renewal

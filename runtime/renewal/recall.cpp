#include "runtime/renewal/recall.hpp"

#include <algorithm>

#include "runtime/numerics/distributions.hpp"

namespace pspm::renewal {
namespace {

// The relative jitter that Newton's iteration leaves in an environment that should stand still.
constexpr double rounding = 1e-14;

std::vector<Expr> formulas_of(const Community& community, const Cycle& cycle) {
  std::vector<Expr> all;
  for (const int kind : cycle.kinds) {
    const Newborn& newborn = community.kinds[kind].newborn;
    std::ranges::copy(community.plan.physiologies[newborn.population].formulas(),
                      std::back_inserter(all));
    for (const Newborn::Step& step : newborn.steps) {
      std::ranges::copy(numerics::inputs_of(step.value), std::back_inserter(all));
    }
  }
  return all;
}

}  // namespace

Recall::Recall(Community& community) : community_(community) {
  const Plan& plan = community.plan;
  for (const Cycle& cycle : community.cycles) {
    Memory& memory = memories_.emplace_back();
    for (const Expr node : in_order(formulas_of(community, cycle))) {
      if (node->op == Op::global) {
        memory.globals.push_back(node->index);
      } else if (node->op == Op::parameter && node->index != plan.discount()) {
        // Its value, then its slope in each direction.
        for (int copy = 0; copy <= plan.directions; ++copy) {
          memory.parameters.push_back(copy * plan.parameters + node->index);
        }
      }
    }
  }
}

bool Recall::still_holds(const Memory& memory, const Kept& kept) const {
  const auto is_same = [&](int i) { return community_.parameters()[i] == kept.parameters[i]; };
  const auto is_close = [&](int i) {
    return std::abs(community_.globals[i] / kept.globals[i] - 1) <= rounding ||
           community_.globals[i] == kept.globals[i];
  };
  return kept.generation && std::ranges::all_of(memory.parameters, is_same) &&
         std::ranges::all_of(memory.globals, is_close);
}

std::shared_ptr<const Generation> Recall::follow(std::size_t cycle, double depth) {
  Kept& kept = memories_[cycle].kept[depth];
  if (!still_holds(memories_[cycle], kept)) {
    kept.generation.reset();
    kept.parameters.assign(community_.parameters().begin(), community_.parameters().end());
    kept.globals = community_.globals;
    kept.generation =
        std::make_shared<Generation>(community_.follow(community_.cycles[cycle], 0, depth));
  }
  return kept.generation;
}

}  // namespace pspm::renewal

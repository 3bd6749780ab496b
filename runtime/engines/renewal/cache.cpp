#include "runtime/engines/renewal/cache.hpp"

#include <algorithm>

#include "runtime/model/distributions.hpp"

namespace pspm::renewal {
namespace {

// The relative jitter that Newton's iteration leaves in an environment that should stand still.
constexpr double rounding = 1e-14;

std::vector<Expr> formulas_of(const LifeHistories& histories, const LifeCycle& cycle) {
  std::vector<Expr> all;
  for (const int kind : cycle.kinds) {
    const Newborn& newborn = histories.kinds[kind].newborn;
    std::ranges::copy(histories.plan.physiologies[newborn.population].formulas(),
                      std::back_inserter(all));
    for (const Newborn::Step& step : newborn.steps) {
      std::ranges::copy(inputs_of(step.value), std::back_inserter(all));
    }
  }
  return all;
}

}  // namespace

LifeHistoryCache::LifeHistoryCache(LifeHistories& histories) : histories_(histories) {
  const Plan& plan = histories.plan;
  for (const LifeCycle& cycle : histories.cycles) {
    Entry& entry = entries_.emplace_back();
    for (const Expr node : in_order(formulas_of(histories, cycle))) {
      if (node->op == Op::global) {
        entry.globals.push_back(node->index);
      } else if (node->op == Op::parameter && node->index != plan.laplace_parameter()) {
        // A parameter has a value, then a derivative in each direction.
        for (int copy = 0; copy <= plan.directions; ++copy) {
          entry.parameters.push_back(copy * plan.parameters + node->index);
        }
      }
    }
  }
}

bool LifeHistoryCache::still_holds(const Entry& entry, const Kept& kept) const {
  const auto is_same = [&](int i) { return histories_.parameters()[i] == kept.parameters[i]; };
  const auto is_close = [&](int i) {
    return std::abs(histories_.globals[i] / kept.globals[i] - 1) <= rounding ||
           histories_.globals[i] == kept.globals[i];
  };
  return kept.generation && std::ranges::all_of(entry.parameters, is_same) &&
         std::ranges::all_of(entry.globals, is_close);
}

std::shared_ptr<const Generation> LifeHistoryCache::follow(std::size_t cycle,
                                                           double survival_cutoff) {
  Kept& kept = entries_[cycle].kept[survival_cutoff];
  if (!still_holds(entries_[cycle], kept)) {
    kept.generation.reset();
    kept.parameters.assign(histories_.parameters().begin(), histories_.parameters().end());
    kept.globals = histories_.globals;
    kept.generation = std::make_shared<Generation>(
        histories_.follow(histories_.cycles[cycle], 0, survival_cutoff));
  }
  return kept.generation;
}

}  // namespace pspm::renewal

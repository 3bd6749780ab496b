#include "compiler/ir/legs.hpp"

#include <algorithm>
#include <ranges>

namespace pspm::ir {
namespace {

void add_to_batch(Leg& leg, Expr call) {
  const auto found =
      std::ranges::find(leg.batches, call->op, [](const auto& batch) { return batch[0]->op; });
  (found != leg.batches.end() ? *found : leg.batches.emplace_back()).push_back(call);
}

}  // namespace

bool is_batched(Expr node) {
  const bool is_cheap = node->op == Op::exp && node->index == 1;
  return !is_cheap && std::ranges::count(batched_functions, node->op) > 0;
}

std::vector<Leg> legs_of(const Loop& loop, std::span<const Expr> results) {
  // Legs are counted back from the last.
  struct Readers {
    std::size_t earliest = 0;
    std::size_t latest = SIZE_MAX;
  };
  std::unordered_map<Expr, Readers> readers;
  for (const Expr result : results) {
    readers[result].latest = 0;
  }
  std::vector<Leg> legs(1);
  for (const Expr node : std::views::reverse(loop.nodes)) {
    const auto [earliest, latest] = readers[node];
    const std::size_t own = earliest + (is_batched(node) ? 1 : 0);
    legs.resize(std::max(legs.size(), own + 1));
    if (is_batched(node)) {
      add_to_batch(legs[own], node);
    } else {
      legs[own].nodes.push_back(node);
      if (latest < own) {
        legs[own].handed_on.push_back(node);
      }
    }
    for (const Expr operand : focal_operands(node)) {
      Readers& of_operand = readers[operand];
      of_operand = {std::max(of_operand.earliest, own), std::min(of_operand.latest, own)};
    }
  }
  std::ranges::reverse(legs);
  for (Leg& leg : legs) {
    std::ranges::reverse(leg.nodes);
  }
  return legs;
}

}  // namespace pspm::ir

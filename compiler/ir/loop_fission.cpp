#include "compiler/ir/loop_fission.hpp"

#include <algorithm>
#include <ranges>

namespace pspm::ir {
namespace {

void add_to_batch(Stage& stage, Expr call) {
  const auto found =
      std::ranges::find(stage.batches, call->op, [](const auto& batch) { return batch[0]->op; });
  (found != stage.batches.end() ? *found : stage.batches.emplace_back()).push_back(call);
}

}  // namespace

bool is_batched(Expr node) {
  const bool is_cheap = node->op == Op::exp && node->index == 1;
  return !is_cheap && std::ranges::count(batched_functions, node->op) > 0;
}

std::vector<Stage> loop_fission(const Loop& loop, std::span<const Expr> results) {
  // Stages are counted back from the last.
  struct Readers {
    std::size_t earliest = 0;
    std::size_t latest = SIZE_MAX;
  };
  std::unordered_map<Expr, Readers> readers;
  for (const Expr result : results) {
    readers[result].latest = 0;
  }
  std::vector<Stage> stages(1);
  for (const Expr node : std::views::reverse(loop.nodes)) {
    const auto [earliest, latest] = readers[node];
    const std::size_t own = earliest + (is_batched(node) ? 1 : 0);
    stages.resize(std::max(stages.size(), own + 1));
    if (is_batched(node)) {
      add_to_batch(stages[own], node);
    } else {
      stages[own].nodes.push_back(node);
      if (latest < own) {
        stages[own].live_out.push_back(node);
      }
    }
    for (const Expr operand : focal_operands(node)) {
      Readers& of_operand = readers[operand];
      of_operand = {std::max(of_operand.earliest, own), std::min(of_operand.latest, own)};
    }
  }
  std::ranges::reverse(stages);
  for (Stage& stage : stages) {
    std::ranges::reverse(stage.nodes);
  }
  return stages;
}

}  // namespace pspm::ir

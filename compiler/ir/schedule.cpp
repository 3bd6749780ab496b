#include "compiler/ir/schedule.hpp"

#include <algorithm>
#include <unordered_set>

namespace pspm::ir {
namespace {

class Scheduler {
 public:
  explicit Scheduler(KernelSpec spec) { schedule_.spec = std::move(spec); }

  Schedule run() {
    const auto varies = [](Expr node) { return !node->is_fixed(); };
    for (const Expr node : in_order(roots_of(schedule_.spec), varies)) {
      place(node);
    }
    int position = 0;
    for (const auto& [table, value] : schedule_.spec.columns) {
      loop(level_.at(value), table).outputs.push_back(position++);
    }
    return std::move(schedule_);
  }

 private:
  void place(Expr node) {
    if (node->is_fixed()) {
      level_[node] = 0;
      if (node->op != Op::constant && node->op != Op::truth) {
        schedule_.fixed.push_back(node);
      }
      return;
    }
    int level = 0;
    for (const Expr operand : node->operands()) {
      level = std::max(level, level_.at(operand));
    }
    if (node->op == Op::sum) {
      loop(level++, node->index).sums.push_back(node);
    } else if (node->op == Op::other) {
      level += node->args[0]->op == Op::column ? 0 : 1;
      keep(node->args[0]);
    } else if (node->is_scalar()) {
      pass(level).scalars.push_back(node);
    } else if (node->binders == 0 && node->op != Op::column) {
      loop(level, node->table).nodes.push_back(node);
      keep_earlier_operands(node, level);
    }
    level_[node] = level;
  }

  void keep_earlier_operands(Expr node, int level) {
    for (const Expr operand : focal_operands(node)) {
      if (operand->table != no_table && level_.at(operand) < level) {
        keep(operand);
      }
    }
  }

  void keep(Expr node) {
    if (node->op != Op::column && kept_.insert(node).second) {
      schedule_.kept.push_back(node);
    }
  }

  Pass& pass(int level) {
    if (level >= std::ssize(schedule_.passes)) {
      schedule_.passes.resize(level + 1);
    }
    return schedule_.passes[level];
  }

  Loop& loop(int level, int table) {
    auto& loops = pass(level).loops;
    const auto found = std::ranges::find(loops, table, &Loop::table);
    return found != loops.end() ? *found : loops.emplace_back(Loop{table, {}, {}, {}});
  }

  Schedule schedule_;
  std::unordered_map<Expr, int> level_;
  std::unordered_set<Expr> kept_;
};

}  // namespace

Schedule make_schedule(KernelSpec spec) { return Scheduler(std::move(spec)).run(); }

std::vector<Expr> pair_nodes(Expr pair_sum) {
  const auto in_pairs = [](Expr node) { return node->binders != 0 && node->op != Op::other; };
  auto nodes = in_order(pair_sum->operands(), in_pairs);
  std::erase_if(nodes, [](Expr node) { return node->binders == 0; });
  return nodes;
}

std::vector<Expr> focal_operands(Expr node) {
  std::vector<Expr> readers = node->op == Op::pair_sum ? pair_nodes(node) : std::vector<Expr>();
  readers.insert(readers.begin(), node);
  std::vector<Expr> operands;
  for (const Expr reader : readers) {
    std::ranges::copy_if(reader->operands(), std::back_inserter(operands), [&](Expr operand) {
      return operand->binders == 0 && reader->op != Op::other;
    });
  }
  return operands;
}

}  // namespace pspm::ir

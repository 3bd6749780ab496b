#include "runtime/analysis/evolution/lockstep_blocks.hpp"

#include <algorithm>
#include <utility>

namespace pspm::evolution {
namespace {

class BlockSplitter {
 public:
  BlockSplitter(Model& model, const Event& block)
      : model_(model),
        graph_(*model.graph),
        block_(block),
        population_(model.populations[block.population]) {}

  /// `in_arm` tells the rows that run these statements, and is absent outside any branch.
  void add(const std::vector<Action>& actions, Expr in_arm) {
    for (Action action : actions) {
      const std::vector<Action> body = std::exchange(action.body, {});
      const std::vector<Action> otherwise = std::exchange(action.otherwise, {});
      if (changes_individuals(action)) {
        hoist_sums(action.value, action.where);
        for (Expr& argument : action.assigned.arguments) {
          hoist_sums(argument, action.where);
        }
        hoist_sums(action.assigned.low, action.where);
        hoist_sums(action.assigned.high, action.where);
      }
      add_block(action, in_arm);
      if (!body.empty() || !otherwise.empty()) {
        const Expr arm = graph_.column(block_.population, action.target);
        add(body, is_zero(arm - Action::in_body));
        add(otherwise, is_zero(arm - Action::in_otherwise));
      }
    }
  }

 private:
  [[nodiscard]] bool changes_individuals(const Action& action) const {
    return action.kind == Action::Kind::survive || action.kind == Action::Kind::drop ||
           (action.kind == Action::Kind::set_column &&
            action.target < population_.first_temporary());
  }

  int new_column() { return population_.first_temporary() + population_.temporaries++; }

  void hoist_sums(Expr& formula, const Location& where) {
    const auto hoist = [&](Expr node, Expr rebuilt) {
      if (!is_sum(node)) {
        return rebuilt;
      }
      Action keep{{{}, where}, Action::Kind::set_column, new_column()};
      keep.assigned = {.arguments = {node}, .where = where};
      add_block(keep, {});
      return graph_.column(block_.population, keep.target);
    };
    formula = formula ? rewrite(formula, hoist, [](Expr node) { return !is_sum(node); }) : formula;
  }

  void add_block(const Action& action, Expr in_arm) {
    Event& added = model_.events.emplace_back(block_);
    added.actions = {action};
    if (in_arm) {
      Action branch{{in_arm, action.where}, Action::Kind::branch, new_column()};
      branch.body = {action};
      added.actions = {branch};
    }
  }

  Model& model_;
  Graph& graph_;
  const Event& block_;
  Population& population_;
};

}  // namespace

void split_into_lockstep_blocks(Model& model, const std::vector<int>& populations) {
  const auto is_copied = [&](int table) { return std::ranges::count(populations, table) > 0; };
  for (const Event& block : std::exchange(model.events, {})) {
    Model alone;
    alone.events = {block};
    alone.events[0].value = {};
    if (is_copied(block.population) && contains(expressions_of(alone), [&](Expr node) {
          return is_sum(node) && is_copied(node->index);
        })) {
      const std::size_t first = model.events.size();
      BlockSplitter(model, block).add(block.actions, {});
      for (std::size_t i = first; i + 1 < model.events.size(); ++i) {
        model.events[i].is_joined_to_next = true;
      }
    } else {
      model.events.push_back(block);
    }
  }
}

}  // namespace pspm::evolution

#include "runtime/model/transform/discrete_rules.hpp"

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

Expr flag_if(Expr condition, double flag) {
  Graph& graph = *condition->graph;
  return select(apply(Op::holds, condition), graph.constant(flag), graph.constant(0));
}

// It also holds where a condition has become false, so that its memory is brought up to date.
Expr needs_attention(const Model& model, int table, std::span<const Trigger> triggers,
                     int announced) {
  Graph& graph = *model.graph;
  Expr any = graph.truth(false);
  for (std::size_t number = 0; number < model.events.size(); ++number) {
    const Event& event = model.events[number];
    if (const auto [condition, slot] = triggers[number]; condition && condition->table == table) {
      const Expr memory = table == no_table ? graph.global(slot) : graph.column(table, slot);
      any = apply(Op::either, any,
                  apply(Op::opposite, apply(Op::equal, flag_if(condition, 1), memory)));
    } else if (event.trigger == Event::Trigger::stage && event.population == table) {
      any = apply(Op::either, any,
                  apply(Op::both, is_negative(graph.column(table, announced) - event.stage),
                        is_negative((event.stage - 1) - graph.column(table, stage_column))));
    }
  }
  return any;
}

}  // namespace

DiscreteRules discrete_rules(const Model& model, int population,
                             const std::function<Expr(const Formula&)>& read) {
  Graph& graph = *model.graph;
  DiscreteRules rules{graph.truth(false), graph.truth(false)};
  for (const Formula& death : model.populations[population].deaths) {
    rules.dies = apply(Op::either, rules.dies, read(death));
  }
  double number = 0;
  for (const Stage& stage : model.populations[population].stages) {
    if (stage.value) {
      const Expr is_in = is_zero(graph.column(population, stage_column) - number);
      rules.leaves_stage =
          apply(Op::either, rules.leaves_stage, apply(Op::both, is_in, read(stage)));
    }
    ++number;
  }
  return rules;
}

double announced_on_arrival(const Model& model, int source, const Flow& flow, double stage) {
  const auto& stages = model.populations[flow.newborn.population].stages;
  const bool is_brought =
      flow.moves_parent && !stages.empty() &&
      index_of(model.populations[source].stages, stages[static_cast<std::size_t>(stage)].name);
  return is_brought ? stage : no_stage_announced;
}

bool waits_for_blocks(const Model& model, int population, double stage, double announced) {
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return event.population == population && event.stage == stage &&
           has_just_entered(event, stage, announced);
  });
}

Expr event_flags(const Model& model, int table, const DiscreteRules& rules,
                 std::span<const Trigger> triggers, int announced) {
  const Expr flags = flag_if(needs_attention(model, table, triggers, announced), has_block_due);
  return table == no_table
             ? flags
             : flags + flag_if(rules.leaves_stage, leaves_stage) + flag_if(rules.dies, dies);
}

}  // namespace pspm

#include "runtime/engines/ebt/lowering.hpp"

#include <algorithm>

namespace pspm::ebt {
namespace {

void move_newborns(Plan& plan) {
  const auto move = [&](Newborn& newborn) {
    for (Newborn::Step& step : newborn.steps) {
      if (!step.reads_parent) {
        for (Expr& argument : step.value.arguments) {
          argument = with_focal_table(argument, plan.newborn_table());
        }
        step.value.low = with_focal_table(step.value.low, plan.newborn_table());
        step.value.high = with_focal_table(step.value.high, plan.newborn_table());
      }
    }
  };
  for (Population& population : plan.model.populations) {
    move(population.founder);
    std::ranges::for_each(population.flows, move, &Flow::newborn);
    std::ranges::for_each(population.start, move, &StartGroup::members);
  }
  for (Event& event : plan.model.events) {
    for_each_action(event.actions, [&](Action& action) { move(action.newborn); });
  }
}

std::vector<Expr*> all_places(Plan& plan) {
  std::vector<Expr*> places;
  const auto add = [&](Expr& formula) { places.push_back(&formula); };
  for_each_expression(plan.model, add);
  for (KernelSpec* spec : {&plan.rates, &plan.monitor}) {
    std::ranges::for_each(spec->scalars, add);
    std::ranges::for_each(spec->columns, add, &ColumnOutput::value);
  }
  for (Layout& layout : plan.layouts) {
    add(layout.density);
    std::ranges::for_each(layout.rates, add);
  }
  std::ranges::for_each(plan.triggers, add, &Trigger::condition);
  for (BirthFlux& birth_flux : plan.birth_fluxes) {
    std::ranges::for_each(birth_flux.centres, add, &BirthFlux::Centre::value);
  }
  for (auto& [table, set] : plan.switches) {
    std::ranges::for_each(set.switches, add, &Switch::guard);
    std::ranges::for_each(set.switches, add, &Switch::magnitude);
  }
  return places;
}

void read_stored_columns(Plan& plan) {
  Graph& graph = *plan.model.graph;
  const auto as_kept = [&](Expr node, Expr rebuilt) {
    if (node->op != Op::column || node->table == plan.newborn_table()) {
      graph.note_origin(rebuilt, graph.origin(node));
      return rebuilt;
    }
    const Expr hazard = graph.column(node->table, plan.layouts[node->table].hazard);
    // With continuous births, the hazard is folded into the base after each short step.
    const Expr survival =
        graph.make({.op = Op::exp, .args = {-hazard}, .index = plan.birth_fluxes.empty() ? 0 : 1});
    return node->index == density_column ? node * survival
           : node->index == age_column   ? graph.global(time_slot) - node
                                         : node;
  };
  const auto places = all_places(plan);
  store_at(places, rewrite(values_at(places), as_kept));
}

}  // namespace

void lower(Plan& plan) {
  move_newborns(plan);
  read_stored_columns(plan);
}

std::vector<Expr> values_at(const std::vector<Expr*>& places) {
  std::vector<Expr> values(places.size());
  std::ranges::transform(places, values.begin(), [](const Expr* place) { return *place; });
  return values;
}

void store_at(const std::vector<Expr*>& places, const std::vector<Expr>& values) {
  for (std::size_t i = 0; i < places.size(); ++i) {
    *places[i] = values[i];
  }
}

}  // namespace pspm::ebt

#include "runtime/model/transform/held_environment.hpp"

#include "runtime/model/lookup.hpp"

namespace pspm {

int population_of(const Model& model, const Subject& subject) {
  if (model.populations.empty()) {
    throw Error(Fault::model, model.time_where,
                "this model has no population, so no life to follow",
                command_name("run") + " gives the time course of its environment", "misfit");
  }
  return subject.population.empty() ? 0 : find_population(model, subject.population);
}

Expr without_sums(Expr formula) {
  const auto is_own = [](Expr node) { return node->op != Op::sum && node->op != Op::pair_sum; };
  const auto alone = [&](Expr node, Expr rebuilt) {
    if (!is_own(node)) {
      return node->graph->constant(0);
    }
    node->graph->note_origin(rebuilt, node->graph->origin(node));
    return rebuilt;
  };
  return rewrite(formula, alone, is_own);
}

Model hold_environment(Model model, const Subject& subject) {
  for (const auto& [name, value] : subject.environment) {
    model.environment[find_environment_state(model, name)].value = model.graph->constant(value);
  }
  for (Variable& state : model.environment) {
    state.rate = {};
    state.next = {};
  }
  std::erase_if(model.events, [](const Event& event) { return event.population == no_table; });
  for (Event& event : model.events) {
    erase_actions(event.actions, [&](const Action& action) {
      return action.kind == Action::Kind::set_global && action.target < model.first_temporary();
    });
  }
  model.outputs.clear();
  for_each_expression(model, [](Expr& formula) { formula = without_sums(formula); });
  return model;
}

}  // namespace pspm

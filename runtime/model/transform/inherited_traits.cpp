#include "runtime/model/transform/inherited_traits.hpp"

#include <utility>

namespace pspm {
namespace {

// The parent is no_table for a start group.
void for_each_arrival(Model& model, const std::function<void(int parent, Newborn&)>& visit) {
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    for (StartGroup& group : model.populations[table].start) {
      visit(no_table, group.members);
    }
    for (Flow& flow : model.populations[table].flows) {
      visit(table, flow.newborn);
    }
  }
  for (Event& event : model.events) {
    for_each_action(event.actions, [&](Action& action) {
      if (action.kind == Action::Kind::spawn) {
        visit(event.population, action.newborn);
      }
    });
  }
}

TraitFormulas traits_at_birth(const Model& model, const Newborn& newborn,
                              const TraitFormulas& of_parent) {
  TraitFormulas own;
  for (const Newborn::Step& step : newborn.steps) {
    if (step.value.kind != Distribution::Kind::point || step.value.arguments.empty()) {
      continue;
    }
    const TraitFormulas& known = step.reads_parent ? of_parent : own;
    const auto substitute = [&](Expr node, Expr rebuilt) {
      return node->op == Op::column && known.contains(node->index) ? known.at(node->index)
                                                                   : rebuilt;
    };
    if (const Expr value = rewrite(step.value.arguments[0], substitute, stays_focal);
        value->is_fixed()) {
      own[step.column] = value;
    }
  }
  const auto& variables = model.populations[newborn.population].variables;
  std::erase_if(own, [&](const auto& entry) {
    return entry.first < first_variable_column ||
           variables[entry.first - first_variable_column].role != Variable::Role::trait;
  });
  return own;
}

}  // namespace

std::vector<TraitFormulas> uniform_traits(const Model& model) {
  std::vector<TraitFormulas> traits(model.populations.size());
  std::vector<bool> is_reached(traits.size());
  bool has_changed = false;
  const auto admit = [&](int parent, const Newborn& newborn) {
    if (parent != no_table && !is_reached[parent]) {
      return;
    }
    const TraitFormulas born =
        traits_at_birth(model, newborn, parent == no_table ? TraitFormulas() : traits[parent]);
    if (!is_reached[newborn.population]) {
      traits[newborn.population] = born;
      is_reached[newborn.population] = has_changed = true;
    }
    const auto differs = [&](const auto& entry) {
      return !born.contains(entry.first) || born.at(entry.first) != entry.second;
    };
    has_changed |= std::erase_if(traits[newborn.population], differs) > 0;
  };
  Model copy = model;
  const auto propagate = [&] {
    for (has_changed = true; std::exchange(has_changed, false);) {
      for_each_arrival(copy, admit);
    }
  };
  propagate();
  for (std::size_t table = 0; table < traits.size(); ++table) {
    if (!is_reached[table]) {
      admit(no_table, model.populations[table].founder);
      propagate();
    }
  }
  return traits;
}

void set_traits_at_birth(Model& model, const std::vector<TraitFormulas>& traits) {
  const auto set = [&](int /*parent*/, Newborn& newborn) {
    const TraitFormulas& given = traits[newborn.population];
    for (Newborn::Step& step : newborn.steps) {
      if (given.contains(step.column)) {
        step.value = {.arguments = {given.at(step.column)}, .where = step.value.where};
      }
    }
  };
  for_each_arrival(model, set);
  for (Population& population : model.populations) {
    set(no_table, population.founder);
  }
}

}  // namespace pspm

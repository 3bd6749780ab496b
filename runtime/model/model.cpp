#include "runtime/model/model.hpp"

namespace pspm {
namespace {

class Walker {
 public:
  explicit Walker(const std::function<void(Expr&)>& visit) : visit_(visit) {}

  void walk(Expr& expression) {
    if (expression) {
      visit_(expression);
    }
  }

  void walk(Formula& formula) { walk(formula.value); }

  void walk(Distribution& distribution) {
    walk_all(distribution.arguments);
    walk(distribution.low);
    walk(distribution.high);
  }

  void walk(Newborn& newborn) {
    for (auto& step : newborn.steps) {
      walk(step.value);
    }
  }

  void walk(Variable& variable) {
    walk(variable.value);
    walk(variable.rate);
    walk(variable.next);
  }

  void walk(Population& population) {
    walk_all(population.variables);
    walk_all(population.stages);
    walk_all(population.deaths);
    walk(population.mortality);
    walk(population.survival);
    walk(population.founder);
    walk(population.reproduction.preference);
    for (auto& flow : population.flows) {
      walk(flow.value);
      walk(flow.newborn);
    }
    for (auto& group : population.start) {
      walk(group.value);
      walk(group.members);
    }
  }

  void walk(Event& event) {
    walk(event.value);
    for_each_action(event.actions, [this](Action& action) {
      walk(action.value);
      walk(action.assigned);
      walk(action.newborn);
    });
  }

  template <class Items>
  void walk_all(Items& items) {
    for (auto& item : items) {
      walk(item);
    }
  }

 private:
  const std::function<void(Expr&)>& visit_;
};

}  // namespace

bool is_shown(const Population& population, int column) {
  const int variable = column - first_variable_column;
  return variable < 0 || variable >= std::ssize(population.variables) ||
         !population.variables[variable].is_placeholder;
}

std::string column_name(const Population& population, int column) {
  static constexpr std::array built_in{"density", "age", "stage"};
  if (column >= population.first_temporary()) {
    return "let";
  }
  return column < first_variable_column ? built_in[column]
                                        : population.variables[column - first_variable_column].name;
}

std::optional<int> copied_column(const Model& model, int parents, int newborns,
                                 const Newborn::Step& step) {
  const Distribution& given = step.value;
  if (!step.reads_parent || given.kind != Distribution::Kind::point || given.arguments.empty()) {
    return std::nullopt;
  }
  const Expr value = given.arguments[0];
  const bool copies =
      value->op == Op::column && column_name(model.populations[parents], value->index) ==
                                     column_name(model.populations[newborns], step.column);
  return copies ? std::optional(value->index) : std::nullopt;
}

void for_each_action(std::vector<Action>& actions, const std::function<void(Action&)>& visit) {
  for (auto& action : actions) {
    visit(action);
    for_each_action(action.body, visit);
    for_each_action(action.otherwise, visit);
  }
}

void erase_actions(std::vector<Action>& actions, const std::function<bool(const Action&)>& test) {
  std::erase_if(actions, test);
  for (Action& action : actions) {
    erase_actions(action.body, test);
    erase_actions(action.otherwise, test);
  }
}

void for_each_expression(Model& model, const std::function<void(Expr&)>& visit) {
  Walker walker(visit);
  walker.walk_all(model.environment);
  walker.walk_all(model.populations);
  walker.walk_all(model.events);
  walker.walk_all(model.outputs);
}

std::vector<Expr> expressions_of(const Model& model) {
  Model copy = model;
  std::vector<Expr> expressions;
  for_each_expression(copy, [&](Expr& each) { expressions.push_back(each); });
  return expressions;
}

}  // namespace pspm

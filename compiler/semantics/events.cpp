#include "compiler/semantics/events.hpp"

#include <algorithm>

#include "compiler/semantics/declare.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

class EventChecker {
 public:
  EventChecker(Lowering& lowering, Newborns& newborns, Model& model, Scope& scope)
      : lowering_(lowering), newborns_(newborns), model_(model), scope_(scope) {}

  Event check(const Statement& statement) {
    Event event = trigger_of(statement);
    event.where = statement.where;
    event.population = scope_.population;
    const bool per_individual =
        event.trigger == Event::Trigger::stage || (event.value && !event.value->is_scalar());
    event.actions = actions_of(statement.body, {&scope_}, per_individual);
    return event;
  }

 private:
  Event trigger_of(const Statement& statement) {
    const std::string& keyword = statement.keyword;
    Event event;
    if ((keyword == "at end" || keyword == "at day") && !lowering_.has_seasons) {
      lowering_.report.error(statement.where, say::needs_season, keyword);
    }
    if (keyword == "on") {
      const auto& stages = model_.populations[scope_.population].stages;
      const auto stage = index_of(stages, statement.name.text);
      if (!stage) {
        lowering_.report.error(statement.name.where, say::unknown_word, statement.name.text,
                               "a stage",
                               suggest(statement.name.text, names_of(stages),
                                       "declare it with 'stage', or use 'when'"));
      }
      event.trigger = Event::Trigger::stage;
      event.stage = stage.value_or(0);
    } else if (keyword == "when") {
      event.trigger = Event::Trigger::condition;
      event.value = lowering_.condition(*statement.value, {&scope_});
    } else if (keyword != "at end") {
      event.trigger = keyword == "every"    ? Event::Trigger::period
                      : keyword == "at day" ? Event::Trigger::day
                                            : Event::Trigger::time;
      event.value = lowering_.fixed_number(*statement.value, {&scope_}, "the time of an event");
    }
    return event;
  }

  // `per_individual`: the statements run for some individuals only.
  std::vector<Action> actions_of(const syntax::Statements& statements, Context context,
                                 bool per_individual) {
    std::vector<Action> actions;
    std::deque<Local> lets;
    for (const Statement& statement : statements) {
      if (statement.kind == Kind::let) {
        lets.push_back(remember(statement, context, actions));
        context.locals = &lets.back();
      } else if (statement.kind == Kind::assignment) {
        assign(statement, context, per_individual, actions);
      } else {
        actions.push_back(action_of(statement, context, per_individual));
      }
    }
    return actions;
  }

  Action action_of(const Statement& statement, const Context& context, bool per_individual) {
    Action action;
    action.where = statement.value->where;
    action.value = statement.kind == Kind::branch ? lowering_.condition(*statement.value, context)
                                                  : lowering_.number(*statement.value, context);
    switch (statement.kind) {
      case Kind::survive: action.kind = Action::Kind::survive; break;
      case Kind::drop: action.kind = Action::Kind::drop; break;
      case Kind::spawn:
        action.kind = Action::Kind::spawn;
        if (Scope* target = lowering_.target_of(statement, scope_)) {
          action.newborn = newborns_.offspring(
              statement, context, *target,
              action.value && in_arm_ ? select(in_arm_, action.value, lowering_.graph.constant(0))
                                      : action.value);
        }
        break;
      default:
        action.kind = statement.kind == Kind::split ? Action::Kind::split : Action::Kind::branch;
        action.target = scope_.population != no_table ? new_column() : 0;
        per_individual |=
            statement.kind == Kind::split || (action.value && !action.value->is_scalar());
        action.body =
            arm_of(statement.body, context, per_individual, action.target, Action::in_body);
        action.otherwise = arm_of(statement.otherwise, context, per_individual, action.target,
                                  Action::in_otherwise);
    }
    return action;
  }

  std::vector<Action> arm_of(const syntax::Statements& statements, const Context& context,
                             bool per_individual, int column, double mark) {
    const Expr outer = in_arm_;
    if (scope_.population != no_table) {
      in_arm_ = is_zero(lowering_.graph.column(scope_.population, column) - mark);
    }
    auto actions = actions_of(statements, context, per_individual);
    in_arm_ = outer;
    return actions;
  }

  Local remember(const Statement& statement, const Context& context, std::vector<Action>& actions) {
    Local local{.name = statement.name.text, .outer = context.locals, .per_individual = true};
    if (statement.extent.low || statement.subscript) {
      lowering_.report.error(statement.name.where, say::stray_attribute, "an index", "let",
                             "define an array outside the event block");
      return local;
    }
    Action action;
    action.where = statement.value->where;
    bool is_condition = false;
    if (statement.drawn) {
      action.assigned = lowering_.distribution(*statement.value, true, context);
    } else if (const Expr value = lowering_.value(*statement.value, context)) {
      is_condition = value->is_condition;
      action.assigned = {.arguments = {as_number(value)}, .where = action.where};
    }
    if (action.assigned.arguments.empty()) {
      return local;
    }
    const bool shared = scope_.population == no_table ||
                        (!statement.drawn && action.assigned.arguments[0]->is_scalar());
    action.kind = shared ? Action::Kind::set_global : Action::Kind::set_column;
    local.value = set_temporary(action);
    local.value = is_condition ? is_zero(local.value - 1) : local.value;
    actions.push_back(std::move(action));
    return local;
  }

  void assign(const Statement& statement, const Context& context, bool per_individual,
              std::vector<Action>& actions) {
    const std::string& name = statement.name.text;
    const auto add = [&](Action::Kind kind, int target, const Lowering::Definition& definition) {
      Action& action = actions.emplace_back();
      action.kind = kind;
      action.target = target;
      action.where = definition.formula->where;
      action.assigned =
          lowering_.distribution(*definition.formula, statement.drawn, definition.context);
      if (kind == Action::Kind::set_global &&
          (per_individual || !std::ranges::all_of(action.assigned.arguments,
                                                  [](Expr e) { return e->is_scalar(); }))) {
        lowering_.report.error(statement.name.where, say::shared_by_individuals, name);
      }
    };
    for (const Local* local = context.locals; local != nullptr; local = local->outer) {
      if (local->name == name) {
        lowering_.report.error(statement.name.where, say::let_assigned, name);
        return;
      }
    }
    const bool is_own = scope_.find(name) != nullptr;
    if (name == "age" && !is_own && scope_.population != no_table) {
      add(Action::Kind::set_column, age_column, {statement.value.get(), context, nullptr});
      return;
    }
    const Scope& owner =
        !is_own && lowering_.model.find(name) != nullptr ? lowering_.model : scope_;
    if (Symbol* symbol = state_named(statement.name, owner, lowering_.report, false)) {
      const std::size_t first = actions.size();
      for (const auto& [element, definition] :
           lowering_.elements_set(statement, *symbol, context)) {
        add(owner.population == no_table ? Action::Kind::set_global : Action::Kind::set_column,
            symbol->elements[element].place, definition);
      }
      if (actions.size() > first + 1) {
        set_at_once(actions, first);
      }
    }
  }

  // In `N[j] = N[j - 1]` every element must read the old values, so the new ones wait aside.
  void set_at_once(std::vector<Action>& actions, std::size_t first) {
    for (const std::size_t end = actions.size(); first < end; ++first) {
      Action copy_back = actions[first];
      copy_back.assigned = {.arguments = {set_temporary(actions[first])}, .where = copy_back.where};
      actions.push_back(std::move(copy_back));
    }
  }

  // Points an assignment at a new temporary, and returns what reads it.
  Expr set_temporary(Action& action) {
    if (action.kind == Action::Kind::set_column) {
      action.target = new_column();
      return lowering_.graph.column(scope_.population, action.target);
    }
    action.target = model_.first_temporary() + model_.temporaries++;
    return lowering_.graph.global(action.target);
  }

  int new_column() {
    Population& population = model_.populations[scope_.population];
    return population.first_temporary() + population.temporaries++;
  }

  Lowering& lowering_;
  Newborns& newborns_;
  Model& model_;
  Scope& scope_;
  Expr in_arm_;  // only those who spawn here count towards the parents' mean
};

}  // namespace

void check_events(Lowering& lowering, Newborns& newborns, Model& model) {
  std::multimap<int, Event> by_order;
  const auto check_scope = [&](Scope& scope) {
    for (const Statement* statement : scope.statements) {
      if (statement->kind == Kind::event) {
        by_order.emplace(statement->order,
                         EventChecker(lowering, newborns, model, scope).check(*statement));
      }
    }
  };
  check_scope(lowering.model);
  std::ranges::for_each(lowering.populations, check_scope);
  for (auto& [order, event] : by_order) {
    model.events.push_back(std::move(event));
  }
}

}  // namespace pspm::semantics

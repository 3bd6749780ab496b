#include "runtime/model/transform/requirements.hpp"

#include <algorithm>

namespace pspm {
namespace {

bool is_drawn(const Distribution& value) { return value.kind != Distribution::Kind::point; }

// The value with which a node compares the time, if that is fixed.
Expr switch_time(Expr node) {
  if (node->op != Op::less && node->op != Op::less_equal) {
    return {};
  }
  const Expr time = node->graph->global(time_slot);
  const auto [a, b, c] = node->args;
  const Expr other = a == time ? b : a;
  return (a == time || b == time) && other->is_fixed() ? other : Expr();
}

class UseFinder {
 public:
  explicit UseFinder(const Model& model) : model_(model) {
    for (const Event& event : model.events) {
      add_trigger(event);
    }
    for (const Population& population : model.populations) {
      add_population(population);
    }
    for (Event event : model.events) {
      add_forcing(event);
      for_each_action(event.actions, [&](const Action& action) { add_action(event, action); });
    }
    for (const Variable& state : model.environment) {
      add_if(is_drawn(state.next), Feature::random_environment, state.next.where);
      add_forcing(state.rate);
    }
    for (const Input& input : model.inputs) {
      uses.push_back({Feature::input, input.where});
    }
    for (const Quantity& output : model.outputs) {
      add_forcing(output);
    }
  }

  std::vector<Use> uses;

 private:
  void add_if(bool is_used, Feature feature, const Location& where) {
    if (is_used) {
      uses.push_back({feature, where});
    }
  }

  void add_forcing(const Formula& formula) {
    if (const auto where = forcing_in(model_, formula)) {
      uses.push_back({Feature::forced_rate, *where});
    }
  }

  void add_trigger(const Event& event) {
    switch (event.trigger) {
      case Event::Trigger::time:
      case Event::Trigger::period: uses.push_back({Feature::timed_event, event.where}); break;
      case Event::Trigger::season_end:
      case Event::Trigger::day: uses.push_back({Feature::calendar_event, event.where}); break;
      case Event::Trigger::stage:
      case Event::Trigger::condition:
        add_if(event.population == no_table, Feature::environment_event, event.where);
        break;
    }
  }

  void add_action(const Event& event, const Action& action) {
    const bool sets_global = action.kind == Action::Kind::set_global;
    add_if(sets_global && is_drawn(action.assigned), Feature::random_environment, action.where);
    if (event.population != no_table) {
      add_if(sets_global && action.target < model_.first_temporary(), Feature::environment_set,
             action.where);
      add_if(action.kind == Action::Kind::split ||
                 (action.kind == Action::Kind::set_column && is_drawn(action.assigned)),
             Feature::branching_life, action.where);
    }
  }

  void add_population(const Population& population) {
    add_forcing(population.mortality);
    for (const Variable& variable : population.variables) {
      add_forcing(variable.rate);
    }
    for (const Flow& flow : population.flows) {
      uses.push_back({Feature::continuous_births, flow.where});
      add_forcing(flow);
    }
    for (const Formula& death : population.deaths) {
      add_forcing(death);
    }
    for (const Stage& stage : population.stages) {
      add_forcing(stage);
    }
    int column = first_variable_column;
    for (const Variable& variable : population.variables) {
      add_trait(population, variable, column++);
    }
  }

  void add_trait(const Population& population, const Variable& variable, int column) {
    add_if(variable.role == Variable::Role::quantitative_trait, Feature::evolving_trait,
           variable.where);
    if (variable.role != Variable::Role::trait) {
      return;
    }
    const auto given = [&](const Newborn& newborn) {
      const auto step = std::ranges::find(newborn.steps, column, &Newborn::Step::column);
      return step != newborn.steps.end() ? step->value : Distribution();
    };
    add_if(is_drawn(given(population.founder)), Feature::evolving_trait, variable.where);
    for (const StartGroup& group : population.start) {
      add_if(given(group.members).arguments != given(population.founder).arguments,
             Feature::group_trait, group.where);
    }
  }

  const Model& model_;
};

}  // namespace

Requirements::Requirements(const Model& model) : uses_(UseFinder(model).uses) {}

std::optional<Use> Requirements::first_of(std::initializer_list<Feature> features) const {
  const auto found = std::ranges::find_first_of(uses_, features, {}, &Use::feature);
  return found != uses_.end() ? std::optional(*found) : std::nullopt;
}

std::optional<Location> forcing_in(const Model& model, const Formula& formula) {
  if (!formula.value) {
    return std::nullopt;
  }
  const int first_input = first_variable_slot + static_cast<int>(model.environment.size());
  const auto is_forcing = [&](Expr node) {
    return node->op == Op::global &&
           (node->index == time_slot || (node->index == day_slot && !model.season.value) ||
            (node->index >= first_input && node->index < model.first_temporary()));
  };
  for (const Expr node : in_order(std::span(&formula.value, 1))) {
    if (is_forcing(formula.value) || std::ranges::any_of(node->operands(), is_forcing)) {
      const Location origin = model.graph->origin(node);
      return origin.file ? origin : formula.where;
    }
  }
  return std::nullopt;
}

std::optional<Location> forcing_in(const Model& model) {
  for (const Expr formula : expressions_of(model)) {
    if (auto where = forcing_in(model, {formula, model.time_where})) {
      return where;
    }
  }
  return std::nullopt;
}

std::vector<Formula> hold_time_switches(Model& model) {
  std::vector<Formula> times;
  const auto hold = [&](Expr node, Expr rebuilt) {
    const Expr time = switch_time(node);
    if (!time) {
      return rebuilt;
    }
    times.push_back({time, model.graph->origin(node)});
    return model.graph->truth(time == node->args[1]);
  };
  for_each_expression(model, [&](Expr& formula) { formula = rewrite(formula, hold); });
  return times;
}

Model with_switch_times(Model model, std::span<const double> parameters) {
  if (!model.season.value) {
    return model;
  }
  const auto number = [&](Expr side) {
    return side->is_fixed() ? model.graph->constant(model.graph->evaluate(side, {parameters}))
                            : side;
  };
  const auto fix = [&](Expr node, Expr rebuilt) {
    return switch_time(node) ? apply(node->op, number(node->args[0]), number(node->args[1]))
                             : rebuilt;
  };
  for_each_expression(model, [&](Expr& formula) { formula = rewrite(formula, fix); });
  model.season.value = number(model.season.value);
  return model;
}

}  // namespace pspm

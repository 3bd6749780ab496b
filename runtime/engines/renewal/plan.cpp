#include "runtime/engines/renewal/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pspm::renewal {
namespace {

constexpr const char* several_courses = "this statement gives a life more than one course";

bool changes(const Variable& state) { return state.rate.value && !state.rate.value->is(0); }

class Planner {
 public:
  Planner(Plan& plan, const PairExpander& pairs)
      : plan_(plan), model_(plan.model), graph_(*plan.model.graph), pairs_(pairs) {}

  void build() {
    for (const Event& event : model_.events) {
      if (event.population == no_table ||
          (event.trigger != Event::Trigger::stage && event.trigger != Event::Trigger::condition)) {
        throw refusal(event.where, event.trigger == Event::Trigger::condition
                                       ? "this event resets the environment"
                                       : "this event forces the model by time");
      }
    }
    for (std::size_t p = 0; p < model_.populations.size(); ++p) {
      plan_.physiologies.push_back(describe(static_cast<int>(p)));
    }
    read_environment();
    for (const Quantity& output : model_.outputs) {
      plan_.outputs.push_back(lower(output, Sum::Use::output));
    }
    for (const Sum& sum : plan_.sums) {
      if (sum.use == Sum::Use::feedback) {
        plan_.inputs.push_back(sum.slot);
      }
    }
    for (Physiology& physiology : plan_.physiologies) {
      add_sums(physiology);
      freeze(physiology);
    }
  }

 private:
  // Part of the way through an event: the columns, and under minus their slot its global `let`s.
  using Values = std::map<int, Expr>;

  Expr lower(const Formula& formula, Sum::Use use = Sum::Use::feedback) {
    require_unforced(model_, formula.value, formula.where);
    const auto visit = [&](Expr node, Expr rebuilt) {
      if (node->op == Op::pair_sum) {
        return rebuilt->op == Op::pair_sum ? expand(rebuilt, use, formula.where)
                                           : lower({rebuilt, formula.where}, use);
      }
      if (node->op == Op::global && node->index < model_.first_temporary()) {
        const Variable& variable = model_.environment.at(node->index - first_variable_slot);
        return changes(variable) ? node : lower(variable, use);
      }
      return node->op == Op::sum ? slot_for(node, use, formula.where) : rebuilt;
    };
    return rewrite(formula.value, visit, [](Expr node) { return node->op != Op::sum; });
  }

  Expr expand(Expr pair_sum, Sum::Use use, const Location& where) {
    if (!expanded_.contains(pair_sum)) {
      const std::size_t first = plan_.grids.size();
      expanded_[pair_sum] = pairs_.expand(pair_sum, where, plan_.grids);
      for (ChebyshevGrid& grid : std::span(plan_.grids).subspan(first)) {
        for (Expr& sample : grid.samples) {
          sample = lower({sample, where}, use);
        }
      }
    }
    return lower({expanded_[pair_sum], where}, use);
  }

  // Uses are met in order of rank, except that a sum for the environment may prove to feed back.
  Expr slot_for(Expr sum, Sum::Use use, const Location& where) {
    const bool for_output = use == Sum::Use::output;
    if (!known_.contains(sum)) {
      Sum added{use, sum->index,
                lower({sum->args[0], where}, for_output ? use : Sum::Use::feedback),
                graph_.global(plan_.globals++)};
      for (const Sum& inner : plan_.sums) {
        if (inner.use == Sum::Use::output &&
            contains(std::span(&added.summand, 1), [&](Expr e) { return e == inner.slot; })) {
          added.depth = std::max(added.depth, inner.depth + 1);
        }
      }
      known_[sum] = plan_.sums.size();
      plan_.sums.push_back(added);
    }
    Sum& found = plan_.sums[known_[sum]];
    found.use = std::min(found.use, use);
    return found.slot;
  }

  void read_environment() {
    int slot = first_variable_slot;
    for (const Variable& variable : model_.environment) {
      const Expr state = graph_.global(slot++);
      if (const Expr rate = variable.rate.value; changes(variable)) {
        require_unforced(model_, rate, variable.rate.where);
        const Expr each = per_capita(rate, state);
        const Expr equation =
            lower({each ? each : rate, variable.rate.where}, Sum::Use::environment);
        plan_.balances.push_back({&variable, state, equation, static_cast<bool>(each)});
        plan_.inputs.push_back(state);
      }
    }
  }

  Physiology describe(int table) {
    const Population& population = model_.populations[table];
    Physiology life{table, state_of(population.first_temporary()), population.columns()};
    life.founder = lowered(population.founder, {});
    const Expr alive = graph_.column(table, density_column);
    Expr loss = lower(population.mortality) + graph_.parameter(plan_.laplace_parameter());
    life.rates = {Expr(), graph_.constant(1)};
    for (const Variable& variable : population.variables) {
      life.rates.push_back(variable.rate.value ? lower(variable.rate) : graph_.constant(0));
    }
    for (const Flow& flow : population.flows) {
      const Expr rate = lower(flow);
      life.channels.push_back({arrival_by(table, flow), !flow.moves_parent, flow.where});
      life.rates.push_back(alive * rate);
      loss = flow.moves_parent ? loss + rate : loss;
    }
    life.rates[survival_state] = -(alive * loss);
    life.rules = discrete_rules(model_, table, [this](const Formula& each) { return lower(each); });
    for (std::size_t number = 0; number < model_.events.size(); ++number) {
      if (model_.events[number].population == table) {
        add_life_event(number, life);
      }
    }
    add_checks(population, life);
    life.rates.resize(life.states + life.channels.size(), graph_.constant(0));
    for (LifeEvent& life_event : life.life_events) {
      life_event.result.resize(life.rates.size(), graph_.constant(0));
    }
    return life;
  }

  // A step for the stage marks a mover who brings that stage along.
  Newborn arrival_by(int source, const Flow& flow) {
    Newborn newborn = lowered(flow.newborn, {});
    if (announced_on_arrival(model_, source, flow, 0) == 0 &&
        waits_for_blocks(model_, newborn.population, 0, no_stage_announced) &&
        std::ranges::count(newborn.steps, stage_column, &Newborn::Step::column) == 0) {
      newborn.steps.push_back(
          {stage_column, {.arguments = {graph_.constant(0)}, .where = flow.where}, false});
    }
    return newborn;
  }

  void add_checks(const Population& population, Physiology& life) {
    const std::string condition = "a value in this condition";
    const auto add = [&](const Formula& formula, std::string what) {
      if (formula.value) {
        life.checked.push_back({{as_number(lower(formula)), formula.where}, std::move(what)});
      }
    };
    for (const Variable& variable : population.variables) {
      add(variable.rate, fmt::format("the rate {}'", variable.name));
    }
    add(population.mortality, "the mortality");
    for (const Flow& flow : population.flows) {
      add(flow, flow.moves_parent ? "the transition rate" : "the fecundity");
    }
    const Expr stage = graph_.column(life.population, stage_column);
    for (int number = 0; number + 1 < std::ssize(population.stages); ++number) {
      const Stage& own = population.stages[number];
      add({apply(Op::both, is_zero(stage - number), own.value), own.where}, condition);
    }
    for (const Formula& death : population.deaths) {
      add(death, condition);
    }
    for (const LifeEvent& life_event : life.life_events) {
      add(model_.events[life_event.number], condition);
    }
  }

  static Expr with_values(Expr formula, const Values& values) {
    return rewrite(formula, [&](Expr node, Expr rebuilt) {
      const int key = node->op == Op::column ? node->index : -node->index;
      const bool is_leaf = node->op == Op::column || node->op == Op::global;
      return is_leaf && values.contains(key) ? values.at(key) : rebuilt;
    });
  }

  Newborn lowered(Newborn newborn, const Values& parent) {
    for (Newborn::Step& step : newborn.steps) {
      const auto change = [&](Expr& value) {
        if (value) {
          value =
              with_values(lower({value, step.value.where}), step.reads_parent ? parent : Values());
        }
      };
      std::ranges::for_each(step.value.arguments, change);
      change(step.value.low);
      change(step.value.high);
    }
    return newborn;
  }

  void add_life_event(std::size_t number, Physiology& life) {
    const Event& event = model_.events[number];
    LifeEvent life_event{
        number, event.trigger == Event::Trigger::stage ? graph_.truth(false) : lower(event),
        event.where};
    Values values;
    for (int column = 0; column < life.columns; ++column) {
      values[column] = graph_.column(life.population, column);
    }
    act(event.actions, graph_.truth(true), values, life, life_event);
    life_event.result.resize(life.states + life.channels.size(), graph_.constant(0));
    for (int state = 0; state < life.states; ++state) {
      life_event.result[state] = values[column_of(state)];
    }
    life.life_events.push_back(std::move(life_event));
  }

  void act(const std::vector<Action>& actions, Expr active, Values& values, Physiology& life,
           LifeEvent& life_event) {
    for (const Action& action : actions) {
      const auto read = [&](Expr value) {
        return with_values(lower({value, action.where}), values);
      };
      const auto set = [&](int column, Expr value) {
        values[column] = select(active, value, values[column]);
      };
      const auto assigned = [&] {
        if (action.assigned.kind != Distribution::Kind::point) {
          throw refusal(action.where, several_courses);
        }
        return read(action.assigned.arguments[0]);
      };
      switch (action.kind) {
        case Action::Kind::set_column: set(action.target, assigned()); break;
        case Action::Kind::set_global:
          if (action.target < model_.first_temporary() ||
              action.assigned.kind != Distribution::Kind::point) {
            throw refusal(action.where, "this event resets the environment");
          }
          values[-action.target] = assigned();
          break;
        case Action::Kind::survive:
          set(density_column, values[density_column] * read(action.value));
          break;
        case Action::Kind::branch: {
          const Expr holds = read(action.value);
          // The arms may change nothing that a life records, but a NaN must show all the same.
          values[density_column] = select(apply(Op::both, active, is_nan(as_number(holds))),
                                          as_number(holds), values[density_column]);
          act(action.body, apply(Op::both, active, holds), values, life, life_event);
          act(action.otherwise, apply(Op::both, active, apply(Op::opposite, holds)), values, life,
              life_event);
          break;
        }
        case Action::Kind::spawn:
          life.channels.push_back({lowered(action.newborn, values), true, action.where});
          life_event.result.resize(life.states + life.channels.size(), graph_.constant(0));
          life_event.result.back() =
              select(active, values[density_column] * read(action.value), graph_.constant(0));
          break;
        case Action::Kind::split: throw refusal(action.where, several_courses);
        case Action::Kind::drop: break;  // It only spares a run some work.
      }
    }
  }

  void add_sums(Physiology& life) {
    for (const bool for_output : {false, true}) {
      life.linear_integrals = static_cast<int>(life.rates.size()) - life.states;
      for (std::size_t i = 0; i < plan_.sums.size(); ++i) {
        const Sum& sum = plan_.sums[i];
        if (sum.population == life.population && (sum.use == Sum::Use::output) == for_output) {
          const Expr waits = is_negative(plan_.depth_slot - static_cast<double>(sum.depth));
          life.sums.push_back(static_cast<int>(i));
          life.rates.push_back(sum.depth > 0 ? select(waits, graph_.constant(0), sum.summand)
                                             : sum.summand);
        }
      }
    }
  }

  void freeze(Physiology& life) {
    std::vector<Expr*> places{&life.rules.dies, &life.rules.leaves_stage};
    for (Expr& rate : life.rates) {
      places.push_back(&rate);
    }
    std::vector<Expr> deciding{life.rules.dies, life.rules.leaves_stage};
    for (LifeEvent& life_event : life.life_events) {
      deciding.push_back(life_event.condition);
      places.push_back(&life_event.condition);
    }
    std::vector<Expr> formulas(places.size());
    std::ranges::transform(places, formulas.begin(), [](const Expr* place) { return *place; });
    const auto moves = [&](Expr leaf) {
      return leaf->op == Op::column && leaf->index != stage_column &&
             leaf->index < column_of(life.states) && !life.rates[state_of(leaf->index)]->is(0);
    };
    const SwitchFinder::Rules rules{
        .moves = moves,
        .rate_of = [&](Expr leaf) { return life.rates[state_of(leaf->index)]; },
        .storage = [&](int table) { return graph_.column(table, life.columns++); },
        .conditions = deciding};
    life.switches = SwitchFinder::freeze(formulas, rules)[life.population];
    for (std::size_t i = 0; i < places.size(); ++i) {
      *places[i] = formulas[i];
    }
  }

  Plan& plan_;
  const Model& model_;
  Graph& graph_;
  const PairExpander& pairs_;
  std::unordered_map<Expr, Expr> expanded_;
  std::unordered_map<Expr, std::size_t> known_;
};

}  // namespace

std::vector<Expr> Physiology::guards() const {
  std::vector<Expr> all;
  for (const Switch& each : switches.switches) {
    all.push_back(each.guard);
  }
  return all;
}

std::vector<Expr> Physiology::formulas() const {
  std::vector<Expr> all = rates;
  all.insert(all.end(), {rules.dies, rules.leaves_stage});
  for (const LifeEvent& life_event : life_events) {
    all.push_back(life_event.condition);
    all.insert(all.end(), life_event.result.begin(), life_event.result.end());
  }
  for (const Switch& each : switches.switches) {
    all.insert(all.end(), {each.guard, each.magnitude});
  }
  for (const Mode& mode : switches.modes) {
    all.push_back(mode.wanted);
  }
  return all;
}

Plan::Plan(const Model& source, int direction_count, int pair_nodes)
    : model(source),
      parameters(static_cast<int>(source.parameters.size()) + PairExpander::spare_for(source) + 1),
      directions(direction_count),
      globals(source.globals() + 1),
      depth_slot(source.graph->global(source.globals())) {
  const auto own = static_cast<int>(source.parameters.size());
  Planner(*this, {source, pair_nodes, own, laplace_parameter() - own}).build();
}

Variation Plan::variation(const Physiology& physiology) const {
  Variation by{{}, parameters, directions};
  for (int state = 0; state < physiology.states; ++state) {
    by.leaves.push_back(model.graph->column(physiology.population, column_of(state)));
  }
  by.leaves.insert(by.leaves.end(), inputs.begin(), inputs.end());
  return by;
}

}  // namespace pspm::renewal

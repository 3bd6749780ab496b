#include "runtime/engines/renewal/plan.hpp"

#include <algorithm>

namespace pspm::renewal {
namespace {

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
    Expr loss = lower(population.mortality) + graph_.parameter(plan_.discount());
    life.rates = {Expr(), graph_.constant(1)};
    for (const Variable& variable : population.variables) {
      life.rates.push_back(variable.rate.value ? lower(variable.rate) : graph_.constant(0));
    }
    for (const Flow& flow : population.flows) {
      const Expr rate = lower(flow);
      life.channels.push_back({lowered(flow.newborn, {}), !flow.moves_parent, flow.where});
      life.rates.push_back(alive * rate);
      loss = flow.moves_parent ? loss + rate : loss;
    }
    life.rates[survival_state] = -(alive * loss);
    life.dies = life.leaves_stage = graph_.truth(false);
    for (const Formula& death : population.deaths) {
      life.dies = apply(Op::either, life.dies, lower(death));
    }
    for (std::size_t i = 0; i + 1 < population.stages.size(); ++i) {
      const Expr in_stage = is_zero(graph_.column(table, stage_column) - static_cast<double>(i));
      life.leaves_stage = select(in_stage, lower(population.stages[i]), life.leaves_stage);
    }
    for (const Event& event : model_.events) {
      if (event.population == table) {
        add_passage(event, life);
      }
    }
    life.rates.resize(life.states + life.channels.size(), graph_.constant(0));
    for (LifeEvent& life_event : life.life_events) {
      life_event.result.resize(life.rates.size(), graph_.constant(0));
    }
    return life;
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

  void add_passage(const Event& event, Physiology& life) {
    const Expr stage = graph_.column(life.population, stage_column);
    LifeEvent life_event{
        event.trigger == Event::Trigger::stage ? is_zero(stage - event.stage) : lower(event),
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
      if (action.kind == Action::Kind::set_column &&
          action.assigned.kind == Distribution::Kind::point) {
        set(action.target, read(action.assigned.arguments[0]));
      } else if (action.kind == Action::Kind::set_global &&
                 action.target >= model_.first_temporary() &&
                 action.assigned.kind == Distribution::Kind::point) {
        values[-action.target] = read(action.assigned.arguments[0]);
      } else if (action.kind == Action::Kind::survive) {
        set(density_column, values[density_column] * read(action.value));
      } else if (action.kind == Action::Kind::branch) {
        const Expr holds = read(action.value);
        act(action.body, apply(Op::both, active, holds), values, life, life_event);
        act(action.otherwise, apply(Op::both, active, apply(Op::opposite, holds)), values, life,
            life_event);
      } else if (action.kind == Action::Kind::spawn) {
        life.channels.push_back({lowered(action.newborn, values), true, action.where});
        life_event.result.resize(life.states + life.channels.size(), graph_.constant(0));
        life_event.result.back() =
            select(active, values[density_column] * read(action.value), graph_.constant(0));
      } else if (action.kind != Action::Kind::drop) {  // which only spares a run some work
        throw refusal(action.where, action.kind == Action::Kind::set_global
                                        ? "this event resets the environment"
                                        : "this statement gives a life more than one course");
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
    std::vector<Expr*> places{&life.dies, &life.leaves_stage};
    for (Expr& rate : life.rates) {
      places.push_back(&rate);
    }
    for (LifeEvent& life_event : life.life_events) {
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
        .storage = [&](int table) { return graph_.column(table, life.columns++); }};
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
  all.insert(all.end(), {dies, leaves_stage});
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
  Planner(*this, {source, pair_nodes, own, discount() - own}).build();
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

#include "runtime/engines/ebt/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/engines/ebt/lowering.hpp"

namespace pspm::ebt {
namespace {

Expr holds(Expr condition) { return apply(Op::holds, condition); }
Expr either(Expr a, Expr b) { return apply(Op::either, a, b); }

class Planner {
 public:
  explicit Planner(Plan& plan) : plan_(plan), model_(plan.model), graph_(*model_.graph) {}

  void run() {
    plan_.globals = model_.globals();
    for (int state = 0; state < std::ssize(model_.environment); ++state) {
      if (const Expr rate = model_.environment[state].rate.value) {
        plan_.moving_states.push_back(state);
        plan_.rates.scalars.push_back(rate);
      }
    }
    const auto all = expressions_of(model_);
    for (int table = 0; table < std::ssize(model_.populations); ++table) {
      const Expr age = graph_.column(table, age_column);
      lay_out(table).age_matters = contains(all, [&](Expr node) { return node == age; });
    }
    add_triggers();
    freeze();
    add_outputs();
    add_monitor();
    lower(plan_);
    for (const auto& [table, set] : plan_.switches) {
      auto& guards = plan_.guards[table];
      for (const Switch& each : set.switches) {
        guards.push_back({each.zero_crossing(), each.slack()});
      }
    }
  }

 private:
  struct Conditions : DiscreteRules {
    std::vector<Expr> not_negative;
  };

  Layout& lay_out(int table) {
    Population& population = model_.populations[table];
    Layout& layout = plan_.layouts.emplace_back();
    layout.width = population.columns();
    for (int* column : {&layout.hazard, &layout.birth_density, &layout.boundary_number,
                        &layout.announced, &layout.mask, &layout.is_pooled, &layout.late}) {
      *column = layout.width++;
    }
    layout.discrete_columns = {stage_column, layout.announced};
    layout.density = graph_.column(table, density_column);
    int column = first_variable_column;
    for (const Variable& variable : population.variables) {
      if (variable.rate.value) {
        layout.moving.push_back(column);
        layout.rates.push_back(variable.rate.value);
      }
      ++column;
    }
    Expr loss = population.mortality.value ? population.mortality.value : graph_.constant(0);
    std::vector<Expr> not_negative{loss};
    for (std::size_t i = 0; i < population.flows.size(); ++i) {
      const Flow& flow = population.flows[i];
      loss = flow.moves_parent ? loss + flow.value : loss;
      not_negative.push_back(flow.value);
      plan_.birth_fluxes.push_back({table, i});
      fluxes_.push_back(layout.density * flow.value);
    }
    layout.moving.push_back(layout.hazard);
    layout.rates.push_back(loss);
    conditions_.push_back({rules_of(table), not_negative});
    return layout;
  }

  DiscreteRules rules_of(int table) {
    const Population& population = model_.populations[table];
    const Layout& layout = plan_.layouts[table];
    DiscreteRules rules = discrete_rules(
        model_, table, [this](const Formula& each) { return checked_condition(each); });
    if (const Expr least = population.negligible.value; least && !population.negligible_at_end) {
      const Expr is_closed = is_zero(graph_.column(table, layout.boundary_number));
      rules.dies =
          either(rules.dies, apply(Op::less, select(is_closed, layout.density, 2 * least), least));
    }
    return rules;
  }

  Expr checked_condition(const Formula& condition) {
    const auto is_moving = [this](Expr node) { return moves(node); };
    const auto is_fleeting = [&](Expr node) {
      return node->op == Op::equal && contains(node->operands(), is_moving);
    };
    if (contains(std::span(&condition.value, 1), is_fleeting)) {
      plan_.warnings.push_back(
          {condition.where,
           "'==' on a quantity that keeps changing holds for an instant at most, "
           "and the run may miss it",
           "write '>=' or '<='", Severity::warning});
    }
    return condition.value;
  }

  void add_triggers() {
    for (const Event& event : model_.events) {
      Trigger& trigger = plan_.triggers.emplace_back();
      if (event.trigger == Event::Trigger::condition) {
        trigger.condition = checked_condition(event);
        trigger.memory = new_storage(event.value->table)->index;
        if (!event.value->is_scalar()) {
          plan_.layouts[event.population].discrete_columns.push_back(trigger.memory);
        }
      }
    }
  }

  Expr new_storage(int table) {
    return table == no_table ? graph_.global(plan_.globals++)
                             : graph_.column(table, plan_.layouts[table].width++);
  }

  [[nodiscard]] Expr rate_of(Expr leaf) const {
    const bool is_global = leaf->op == Op::global;
    if (!is_global && leaf->op != Op::column) {
      return {};
    }
    const auto& variables =
        is_global ? model_.environment : model_.populations[leaf->table].variables;
    const int number = leaf->index - (is_global ? first_variable_slot : first_variable_column);
    return number >= 0 && number < std::ssize(variables) ? variables[number].rate.value : Expr();
  }

  [[nodiscard]] bool moves(Expr leaf) const {
    if (leaf->op == Op::column) {
      return leaf->index < stage_column || rate_of(leaf);
    }
    const auto is_interpolated = [&](const Input& input) {
      return input.value == leaf && input.mode == Input::Mode::linear;
    };
    return leaf->op == Op::global && (leaf->index < first_variable_slot || rate_of(leaf) ||
                                      std::ranges::any_of(model_.inputs, is_interpolated));
  }

  void freeze() {
    std::vector<Expr*> places;
    const auto add = [&](Expr& formula) { places.push_back(&formula); };
    std::ranges::for_each(plan_.rates.scalars, add);
    std::ranges::for_each(fluxes_, add);
    for (Layout& layout : plan_.layouts) {
      std::ranges::for_each(layout.rates, add);
    }
    std::vector<Expr> deciding;
    for (Conditions& each : conditions_) {
      deciding.insert(deciding.end(), {each.leaves_stage, each.dies});
      places.insert(places.end(), {&each.leaves_stage, &each.dies});
      std::ranges::for_each(each.not_negative, add);
    }
    for (Trigger& trigger : plan_.triggers) {
      deciding.push_back(trigger.condition);
      add(trigger.condition);
    }
    auto formulas = values_at(places);
    plan_.switches =
        SwitchFinder::freeze(formulas, {.moves = [this](Expr leaf) { return moves(leaf); },
                                        .rate_of = [this](Expr leaf) { return rate_of(leaf); },
                                        .storage = [this](int table) { return new_storage(table); },
                                        .conditions = deciding,
                                        .monitors_pairs = plan_.birth_fluxes.empty(),
                                        .monitors_turns = plan_.birth_fluxes.empty()});
    store_at(places, formulas);
    for (int table = no_table; table < plan_.newborn_table(); ++table) {
      plan_.switches.try_emplace(table);
    }
  }

  KernelOutputIndex output(int table, Expr value, bool per_parent) {
    if (per_parent) {
      plan_.rates.columns.push_back({table, value});
      return {true, plan_.rates.columns.size() - 1};
    }
    plan_.rates.scalars.push_back(value);
    return {false, plan_.rates.scalars.size() - 1};
  }

  void add_outputs() {
    for (int table = 0; table < plan_.newborn_table(); ++table) {
      for (const Expr rate : plan_.layouts[table].rates) {
        plan_.rates.columns.push_back({table, rate});
      }
    }
    for (std::size_t i = 0; i < plan_.birth_fluxes.size(); ++i) {
      BirthFlux& birth_flux = plan_.birth_fluxes[i];
      const auto& steps = plan_.flow_of(birth_flux).newborn.steps;
      const bool varies = std::ranges::any_of(steps, varies_with_parent);
      birth_flux.flux = output(
          birth_flux.source, varies ? fluxes_[i] : sum_over(birth_flux.source, fluxes_[i]), varies);
      add_centres(birth_flux, steps);
    }
  }

  void add_centres(BirthFlux& birth_flux, const std::vector<Newborn::Step>& steps) {
    std::map<int, Expr> centres;
    for (const Newborn::Step& step : steps) {
      Expr centre = centre_of(step.value);
      bool is_known = static_cast<bool>(centre);
      if (is_known && !step.reads_parent) {
        const auto substitute = [&](Expr node, Expr rebuilt) {
          const bool is_column = node->op == Op::column;
          is_known &= node->op != Op::pair_sum && (!is_column || centres.contains(node->index));
          return !is_known ? graph_.constant(1) : is_column ? centres.at(node->index) : rebuilt;
        };
        centre = rewrite(centre, substitute, stays_focal);
      }
      if (!is_known) {
        continue;
      }
      if (step.value.kind == Distribution::Kind::point || step.value.arguments[0] == centre) {
        centres[step.column] = centre;
      }
      if (contains(std::span(&centre, 1), [this](Expr node) { return moves(node); })) {
        birth_flux.centres.push_back(
            {step.column, centre, output(birth_flux.source, centre, !centre->is_scalar())});
      }
    }
  }

  void add_monitor() {
    std::vector<Expr> guards;
    for (const auto& [table, set] : plan_.switches) {
      for (const Switch& each : set.switches) {
        guards.push_back(each.is_breakpoint ? Expr() : each.guard);
      }
    }
    for (const Conditions& each : conditions_) {
      guards.insert(guards.end(), {each.leaves_stage, each.dies});
    }
    for (const Trigger& trigger : plan_.triggers) {
      guards.push_back(trigger.condition);
    }
    for (const auto& [table, set] : plan_.switches) {
      Expr suspect = is_nan(risks_in(guards, table, graph_));
      const bool is_shared = table == no_table;
      const Conditions own = is_shared ? Conditions() : conditions_[table];
      const Expr flags = event_flags(model_, table, own, plan_.triggers,
                                     is_shared ? 0 : plan_.layouts[table].announced);
      for (const Expr rate : own.not_negative) {
        suspect = either(suspect, holds(is_negative(rate)));
      }
      std::vector<Expr> outputs{flags +
                                select(suspect, graph_.constant(is_suspect), graph_.constant(0))};
      for (const Mode& mode : set.modes) {
        outputs.push_back(mode.wanted);
      }
      for (const Expr output : outputs) {
        table == no_table ? plan_.monitor.scalars.push_back(output)
                          : plan_.monitor.columns.push_back({table, output});
      }
    }
  }

  Plan& plan_;
  Model& model_;
  Graph& graph_;
  std::vector<Conditions> conditions_;
  std::vector<Expr> fluxes_;
};

}  // namespace

Plan::Plan(Model source, Backend backend)
    : model(std::move(source)), rates{"rates", backend}, monitor{"monitor", backend} {
  if (model.time != TimeKind::continuous) {
    throw Error(
        Fault::model, model.time_where, "the ebt engine needs continuous time",
        fmt::format("leave out {}, or use {}", option_name("engine"), option_name("engine", "ipm")),
        "misfit");
  }
  Planner(*this).run();
}

}  // namespace pspm::ebt

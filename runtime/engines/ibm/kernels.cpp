#include "runtime/engines/ibm/kernels.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "runtime/model/distributions.hpp"
#include "runtime/model/tolerance.hpp"

namespace pspm::ibm {
namespace {

// These are the powers, and the functions that cost as much.
bool is_costly(Expr node) {
  return node->op == Op::power || (node->op >= Op::cbrt && node->op <= Op::logistic);
}

class Builder {
 public:
  explicit Builder(Plan& plan)
      : plan_(plan),
        graph_(*plan.model.graph),
        is_discrete_(plan.model.time == TimeKind::discrete),
        zero_(graph_.constant(0)),
        one_(graph_.constant(1)),
        step_(is_discrete_ ? one_ : graph_.global(plan.step_slot)) {}

  void run() {
    specialise();
    for (Layout& layout : plan_.layouts) {
      layout.carried = layout.width;
      layout.flag = layout.width++;
    }
    for (int i = 0; i < std::ssize(model_.environment); ++i) {
      const Variable& state = model_.environment[i];
      const Expr rate = state.rate.value ? state.rate.value : zero_;
      for (const Expr each : is_discrete_ ? inputs_of(state.next) : std::vector{rate}) {
        plan_.step.spec.scalars.push_back(each);
      }
      plan_.step_error.spec.scalars.push_back(
          derivative_of(rate, graph_.global(first_variable_slot + i)));
    }
    plan_.monitor.spec.scalars.push_back(flags_of(no_table));
    for (int table = 0; table < plan_.tables(); ++table) {
      add_step(table);
      add_monitor(table);
      add_step_error(table);
    }
    plan_.step.spec.reduces_strength = plan_.step_error.spec.reduces_strength = true;
  }

 private:
  void specialise() {
    model_ = plan_.model;
    std::vector<Expr*> places;
    const auto add_states = [&](std::vector<Variable>& states) {
      for (Variable& state : states) {
        places.push_back(&state.rate.value);
        for (Expr& argument : state.next.arguments) {
          places.push_back(&argument);
        }
      }
    };
    add_states(model_.environment);
    for (Population& population : model_.populations) {
      add_states(population.variables);
      places.insert(places.end(), {&population.mortality.value, &population.survival.value});
      for (Flow& flow : population.flows) {
        places.push_back(&flow.value);
      }
    }
    std::vector<Expr> rates(places.size());
    std::ranges::transform(places, rates.begin(), [](const Expr* place) { return *place; });
    rates = rewrite(rates, [this](Expr /*original*/, Expr node) {
      const auto [base, exponent, unused] = node->args;
      if (node->op != Op::power || base->is_scalar() || !exponent->is_fixed()) {
        return node;
      }
      plan_.exponents.emplace_back(exponent, specialised_exponent(exponent, plan_.parameters));
      return apply(Op::power, base, plan_.exponents.back().second);
    });
    for (std::size_t i = 0; i < places.size(); ++i) {
      *places[i] = keep_constants(rates[i]);
    }
  }

  // Costly functions of what steps leave alone, such as traits, get a column of their own.
  Expr keep_constants(Expr root) {
    const auto changes = [&](Expr node) {
      if (node->op != Op::column) {
        return node->op == Op::global || node->op == Op::other || node->op == Op::sum;
      }
      const int index = node->index - first_variable_column;
      const auto& variables = plan_.model.populations[node->table].variables;
      return index < 0 || variables[index].rate.value || !variables[index].next.arguments.empty();
    };
    std::unordered_set<Expr> changing;
    std::unordered_set<Expr> costly;
    for (const Expr node : in_order({&root, 1})) {
      const auto has_operand_in = [&](const auto& set) {
        return std::ranges::any_of(node->operands(), [&](Expr each) { return set.contains(each); });
      };
      if (changes(node) || has_operand_in(changing)) {
        changing.insert(node);
      } else if (is_costly(node) || has_operand_in(costly)) {
        costly.insert(node);
      }
    }
    const auto is_constant = [&](Expr node) {
      return node->table != no_table && !node->is_condition && costly.contains(node);
    };
    const auto stored = [&](Expr node, Expr rebuilt) {
      if (!is_constant(node)) {
        return rebuilt;
      }
      Layout& layout = plan_.layouts[node->table];
      if (!constants_.contains(node)) {
        layout.constants.emplace_back(layout.width, node);
        constants_[node] = graph_.column(node->table, layout.width++);
      }
      return constants_[node];
    };
    return rewrite(root, stored, [&](Expr node) { return !is_constant(node); });
  }

  // By one environment state, or by the focal individual's own state. 0 where there is none.
  Expr derivative_of(Expr rate, Expr state) {
    const Expr derivative = graph_.differentiate({&rate, 1}, [&](Expr node) {
      return node == state ? one_ : !state->is_scalar() && !stays_focal(node) ? zero_ : Expr();
    })[0];
    return select(apply(Op::holds, is_finite(derivative)), derivative, zero_);
  }

  Expr is_finite(Expr value) {
    return apply(Op::less, apply(Op::abs, value), graph_.constant(HUGE_VAL));
  }

  Expr lies_within(Expr value, double high) {
    return apply(Op::both, apply(Op::less_equal, zero_, value),
                 apply(Op::less_equal, value, graph_.constant(high)));
  }

  int output(int table, Expr value) {
    plan_.step.spec.columns.push_back({table, value});
    return plan_.step.targets.emplace_back(plan_.layouts[table].width++);
  }

  void add_step(int table) {
    constexpr double largest = std::numeric_limits<double>::max();
    const Population& population = model_.populations[table];
    Layout& layout = plan_.layouts[table];
    const Expr loss = is_discrete_ ? population.survival.value : population.mortality.value;
    Expr is_sound = lies_within(loss, is_discrete_ ? 1 : largest);
    Expr is_due = graph_.truth(false);
    const auto advance_clock = [&](int clock, Expr next, bool falls) {
      layout.clocks.push_back({clock, output(table, next)});
      is_due = apply(Op::either, is_due,
                     falls ? apply(Op::less, next, one_) : apply(Op::less_equal, one_, next));
    };
    const auto column = [&](int index) { return graph_.column(table, index); };
    advance_clock(layout.survival_clock,
                  column(layout.survival_clock) * (is_discrete_ ? loss : 1 - step_ * loss), true);

    auto fecundity = layout.fecundities.begin();
    auto transition = layout.transitions.begin();
    Expr staying = one_;
    for (const Flow& flow : population.flows) {
      Expr rate = flow.value;
      if (flow.moves_parent) {
        // Such a probability means nothing where there are no survivors.
        rate = is_discrete_ ? select(is_zero(loss), zero_, rate) : rate;
        const Expr before = std::exchange(staying, staying - step_ * rate);
        const Expr kept = select(apply(Op::less, zero_, before), staying / before, one_);
        advance_clock(transition->clock, column(transition->clock) * kept, true);
        ++transition;
      } else {
        Expr expected = step_ * rate;
        if (layout.is_sexual && !layout.is_buffered) {
          fecundity->effort = output(table, expected);
          expected = select(is_zero(column(layout.male)), 2 * expected, zero_);
        }
        advance_clock(fecundity->clock, column(fecundity->clock) + expected, false);
        ++fecundity;
      }
      is_sound = apply(Op::both, is_sound, lies_within(rate, largest));
    }
    if (is_discrete_) {
      is_sound = apply(Op::both, is_sound, lies_within(staying + comparison_tolerance, 2));
    }
    for (Source& spawn : layout.spawns) {
      spawn.effort = layout.flag;
    }
    for (int i = 0; i < std::ssize(population.variables); ++i) {
      const Variable& state = population.variables[i];
      const int index = first_variable_column + i;
      if (state.rate.value) {
        const Expr next = column(index) + step_ * state.rate.value;
        layout.states.push_back({index, output(table, next)});
        is_sound = apply(Op::both, is_sound, is_finite(next));
      } else if (!state.next.arguments.empty()) {
        layout.draws.push_back(
            {index, &plan_.model.populations[table].variables[i].next, layout.width});
        for (const Expr input : inputs_of(state.next)) {
          output(table, input);
        }
      }
    }
    plan_.step.spec.columns.push_back(
        {table, select(apply(Op::holds, is_sound),
                       select(apply(Op::holds, is_due), graph_.constant(clock_is_due), zero_),
                       graph_.constant(has_invalid_rate))});
    plan_.step.targets.push_back(layout.flag);
  }

  Expr flags_of(int table) {
    const bool is_shared = table == no_table;
    const Expr never = graph_.truth(false);
    const DiscreteRules rules =
        is_shared ? DiscreteRules{never, never} : discrete_rules(model_, table);
    Expr all = as_number(rules.leaves_stage) + as_number(rules.dies);
    for (const Trigger& trigger : plan_.triggers) {
      if (trigger.condition && trigger.condition->table == table) {
        all = all + as_number(trigger.condition);
      }
    }
    return event_flags(model_, table, rules, plan_.triggers,
                       is_shared ? 0 : plan_.layouts[table].announced) +
           is_suspect * as_number(is_nan(all));
  }

  void add_monitor(int table) {
    if (const Expr flags = flags_of(table); !flags->is(0)) {
      plan_.monitor.spec.columns.push_back({table, flags});
      plan_.monitor.targets.push_back(plan_.layouts[table].flag);
    }
  }

  void add_step_error(int table) {
    const Population& population = model_.populations[table];
    Expr step_error = population.mortality.value;
    for (const Flow& flow : population.flows) {
      if (flow.moves_parent || !plan_.layouts[table].is_buffered) {
        step_error = apply(Op::max, step_error, flow.value);
      }
    }
    for (int i = 0; i < std::ssize(population.variables); ++i) {
      if (const Expr rate = population.variables[i].rate.value) {
        const Expr state = graph_.column(table, first_variable_column + i);
        step_error = apply(Op::max, step_error, apply(Op::abs, derivative_of(rate, state)));
      }
    }
    plan_.step_error.spec.scalars.push_back(
        sum_over(table, apply(Op::min, step_ * step_error, one_)) /
        apply(Op::max, sum_over(table, one_), one_));
  }

  Plan& plan_;
  Graph& graph_;
  bool is_discrete_;
  Expr zero_;
  Expr one_;
  Expr step_;
  Model model_;  // its rates have special exponents, and read the stored constants
  std::unordered_map<Expr, Expr> constants_;
};

}  // namespace

Expr specialised_exponent(Expr exponent, std::span<const double> parameters) {
  constexpr std::array roots{0.25, 0.5, 0.75};
  const double value = exponent->graph->evaluate(exponent, {parameters});
  const auto is_multiplied_out = [&] {
    Graph& graph = *exponent->graph;
    return apply(Op::power, graph.global(time_slot), graph.constant(value))->op != Op::power;
  };
  const bool is_special =
      value == std::floor(value) ? is_multiplied_out() : std::ranges::count(roots, value) > 0;
  return is_special ? exponent->graph->constant(value) : exponent;
}

void add_kernels(Plan& plan) { Builder(plan).run(); }

}  // namespace pspm::ibm

#include "runtime/engines/ipm/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "runtime/support/spelling.hpp"

namespace pspm::ipm {
namespace {

constexpr double unbounded = std::numeric_limits<double>::max();

// Probabilities that should add up to 1 may exceed it by this much through rounding.
constexpr double probability_rounding = 1e-12;

template <class AnyDistribution, class Visit>
void for_each_input(AnyDistribution& distribution, const Visit& visit) {
  std::ranges::for_each(distribution.arguments, visit);
  if (distribution.low) {
    visit(distribution.low);
    visit(distribution.high);
  }
}

template <class AnyPlan, class Visit>
void for_each_in_plan(AnyPlan& plan, const Visit& visit) {
  for (auto& sub_kernel : plan) {
    visit(sub_kernel.weight);
    for (auto& limit : sub_kernel.limits) {
      visit(limit.value);
    }
    for (auto& transition_density : sub_kernel.transition_densities) {
      for_each_input(transition_density.distribution, visit);
    }
  }
}

SubKernel arrival(int from, const Newborn& newborn, Expr weight, std::vector<Limit> limits) {
  SubKernel sub_kernel{from, newborn.population, false, weight, std::move(limits)};
  for (const Newborn::Step& step : newborn.steps) {
    if (step.column >= first_variable_column) {
      sub_kernel.transition_densities.push_back(
          {step.column - first_variable_column, step.value, step.reads_parent});
    }
  }
  return sub_kernel;
}

void add_sub_kernels(const Model& model, int from, Plan& plan) {
  const Population& population = model.populations[from];
  const Expr survival = population.survival.value;
  std::vector<Limit> limits{{population.survival, "survival"}};
  const Expr zero = model.graph->constant(0);
  // Such a probability means nothing where there are no survivors.
  const auto among_survivors = [&](Expr share) { return select(is_zero(survival), zero, share); };
  Formula leaving{zero};
  for (const Flow& flow : population.flows) {
    if (flow.moves_parent) {
      limits.push_back({{among_survivors(flow.value), flow.where}, "the transition's probability"});
      const Expr share = select(is_nan(flow.value), zero, flow.value);
      plan.push_back(arrival(from, flow.newborn, survival * share, {limits[0], limits.back()}));
      leaving = {leaving.value + share, flow.where};
    } else {
      plan.push_back(arrival(from, flow.newborn, flow.value, {{flow, "fecundity", unbounded}}));
      plan.back().is_birth = true;
    }
  }
  SubKernel stay{from, from, false, survival, limits};
  if (!leaving.value->is(0)) {
    stay.limits.push_back({{among_survivors(leaving.value), leaving.where},
                           "the sum of the transitions' probabilities",
                           1 + probability_rounding});
    stay.weight = survival * (1 - leaving.value);
  }
  for (int axis = 0; axis < std::ssize(population.variables); ++axis) {
    const Variable& variable = population.variables[axis];
    const Distribution unchanged{
        .arguments = {model.graph->column(from, first_variable_column + axis)},
        .where = variable.where};
    stay.transition_densities.push_back(
        {axis, variable.next.arguments.empty() ? unchanged : variable.next});
  }
  plan.push_back(std::move(stay));
}

class Refusals {
 public:
  explicit Refusals(const Model& model) : model_(model) {}

  std::vector<Diagnostic> collect() {
    for (const Event& event : model_.events) {
      refuse(event.where, "an event", "write its effect into 'survival', 'fecundity' or 'next'");
    }
    for (const Variable& state : model_.environment) {
      check_age(state.next);
    }
    for (const Quantity& output : model_.outputs) {
      check_age(output);
    }
    for (const Population& population : model_.populations) {
      check(population);
    }
    return std::move(found_);
  }

 private:
  void refuse(const Location& where, const char* what, const char* hint) {
    found_.push_back({where, fmt::format("{} is not supported in discrete time", what), hint});
  }

  void refuse_age(const Location& where) {
    refuse(where, "the built-in 'age'",
           "declare it: 'state age = 0 in 0..20 integer' and 'next age = age + 1'");
  }

  void check_age(const Formula& formula) {
    if (contains({&formula.value, 1},
                 [](Expr node) { return node->op == Op::column && node->index == age_column; })) {
      refuse_age(formula.where);
    }
  }

  void check_age(const Distribution& distribution) {
    for_each_input(distribution,
                   [&](Expr argument) { check_age(Formula{argument, distribution.where}); });
  }

  void check(const Newborn& newborn) {
    for (const Newborn::Step& step : newborn.steps) {
      if (step.column >= first_variable_column) {
        check_age(step.value);
      }
    }
  }

  void check(const Population& population) {
    if (!population.stages.empty()) {
      refuse(population.stages.front().where, "a stage",
             "write 'let adult = size >= ...', or make each stage a population and join them with "
             "'transition to'");
    }
    for (const Formula& death : population.deaths) {
      refuse(death.where, "'dies when'", "write 'survival = if CONDITION then 0 else ...'");
    }
    if (population.negligible.value) {
      refuse(population.negligible.where, "'negligible'", "remove it: no bin is ever dropped");
    }
    for (const Variable& variable : population.variables) {
      check_age(variable.next);
    }
    check_age(population.survival);
    for (const Flow& flow : population.flows) {
      check_age(flow);
      check(flow.newborn);
    }
    check(population.founder);
    for (const StartGroup& group : population.start) {
      check(group.members);
    }
  }

  const Model& model_;
  std::vector<Diagnostic> found_;
};

}  // namespace

std::vector<Diagnostic> refusals(const Model& model) {
  std::vector<Diagnostic> found;
  for (Diagnostic& each : Refusals(model).collect()) {
    each.code = "misfit";
    if (std::ranges::none_of(found, [&](const auto& old) { return render(old) == render(each); })) {
      found.push_back(std::move(each));
    }
  }
  return found;
}

void require_supported(const Model& model) {
  if (model.time != TimeKind::discrete) {
    throw Error(Fault::model, model.time_where,
                "an integral projection model needs 'time discrete'",
                fmt::format("run this model with '{}'", option_name("engine", "ebt")), "misfit");
  }
  std::vector<Diagnostic> found = refusals(model);
  if (!found.empty()) {
    throw Error(Fault::model, std::move(found));
  }
}

Plan step_plan(const Model& model) {
  require_supported(model);
  Plan plan;
  for (int from = 0; from < std::ssize(model.populations); ++from) {
    add_sub_kernels(model, from, plan);
  }
  return plan;
}

Plan start_plan(const Model& model) {
  Plan plan;
  for (const Population& population : model.populations) {
    for (const StartGroup& group : population.start) {
      plan.push_back(arrival(nowhere, group.members, group.value, {{group, "density", unbounded}}));
    }
  }
  return plan;
}

Plan founder_plan(const Model& model, int population) {
  return {arrival(nowhere, model.populations[population].founder, model.graph->constant(1), {})};
}

std::vector<Expr> expressions_of(const Plan& plan) {
  std::vector<Expr> all;
  for_each_in_plan(plan, [&](Expr each) { all.push_back(each); });
  return all;
}

Plan rewritten(Plan plan, const Change& change) {
  const std::vector<Expr> changed = rewrite(expressions_of(plan), change);
  auto next = changed.begin();
  for_each_in_plan(plan, [&](Expr& each) { each = *next++; });
  return plan;
}

}  // namespace pspm::ipm

#include "runtime/engines/ebt/life.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ebt {
namespace {

// This keeps a mean defined in the instant when the last individuals die.
constexpr double tiny_density = 1e-300;

constexpr double last_survivors = 1e-12;  // the survival at which a life ends

// The search for the age at death reaches 2e10 times the usual run, unless the steps get too many.
constexpr int most_horizons = 8;
constexpr double horizon_growth = 30;
constexpr long most_steps_to_horizon = 20'000;
// The age at death must be known better than the margin below.
constexpr double rtol_of_span = 1e-8;
constexpr double margin_of_span = 1e-6;  // the life itself must end within the run

constexpr double usual_seasons = 100;  // to follow, where nothing says how long a life may be

// Movers are pooled, so the cohort interval is halved until the total offspring is within this
// share, which no plot would show.
constexpr double settled_error = 1e-3;
// A halving takes four times the work, in steps times cohorts. After this much it takes seconds.
constexpr double most_work_to_refine = 3e6;

// The count of offspring is a new state of the environment, which moves later globals up by one.
void make_room_for_state(Model& model) {
  Graph& graph = *model.graph;
  const int moved = first_variable_slot + static_cast<int>(model.environment.size());
  const auto shift = [&](Expr node, Expr rebuilt) {
    if (node->op == Op::global && node->index >= moved) {
      return graph.global(node->index + 1);
    }
    graph.note_origin(rebuilt, graph.origin(node));
    return rebuilt;
  };
  for_each_expression(model, [&](Expr& each) { each = rewrite(each, shift); });
  for (Input& input : model.inputs) {
    input.value = rewrite(input.value, shift);
  }
  for (Event& event : model.events) {
    for_each_action(event.actions, [](Action& action) {
      action.target += action.kind == Action::Kind::set_global ? 1 : 0;
    });
  }
}

// The age at death, if the individual dies within any time that can be run.
std::optional<double> life_span(const Plan& plan, std::span<const double> parameters,
                                double horizon) {
  double last_input = HUGE_VAL;
  for (const Input& input : plan.model.inputs) {
    last_input = input.repeats ? last_input : std::min(last_input, input.times.back());
  }
  for (int round = 0; round < most_horizons; ++round, horizon *= horizon_growth) {
    ResultTable ends;
    const double until = std::min(horizon, last_input);
    const LifeEnd end = follow_life(plan, parameters, {.until = until, .rtol = rtol_of_span},
                                    OutputTimes::regular(0, horizon, until), ends);
    if (end.age < until) {
      return end.age;
    }
    if (end.steps > most_steps_to_horizon || horizon >= last_input) {
      break;
    }
  }
  return std::nullopt;
}

// The populations that an individual can move to, its own first.
std::vector<int> reached_from(const Model& model, int table) {
  std::vector<int> reached{table};
  for (std::size_t i = 0; i < reached.size(); ++i) {
    for (const Flow& flow : model.populations[reached[i]].flows) {
      if (flow.moves_parent && std::ranges::count(reached, flow.newborn.population) == 0) {
        reached.push_back(flow.newborn.population);
      }
    }
  }
  return reached;
}

// The largest of 1, 2 and 5 times a power of ten that is no longer.
double round_interval(double interval) {
  const double unit = std::pow(10.0, std::floor(std::log10(interval)));
  return unit * (interval >= 5 * unit ? 5 : interval >= 2 * unit ? 2 : 1);
}

void refine_cohort_interval(const Plan& plan, std::span<const double> parameters,
                            RunOptions& options, const Location& where, const Observer& observer) {
  Observer quiet;
  quiet.progress = [&](double /*share*/) { observer.progress(0); };
  const double until = options.until.value_or(0);
  double interval = 2 * options.cohort_interval.value_or(0);
  double work = 0;
  const auto offspring = [&] {
    ResultTable ends;
    options.cohort_interval = interval;
    const LifeEnd end =
        follow_life(plan, parameters, options, OutputTimes::regular(0, until, until), ends, quiet);
    work = static_cast<double>(end.steps) * static_cast<double>(end.most_cohorts);
    interval /= 2;
    return ends.column("offspring").back();
  };
  // The life itself is the last halving, which at first order leaves half of the last change.
  double total = offspring();
  double error = 0;
  do {
    const double coarser = std::exchange(total, offspring());
    error = std::abs(total - coarser) / 2;
  } while (error > settled_error * total && work < most_work_to_refine);
  if (work < most_work_to_refine) {
    options.cohort_interval = interval;
  } else {
    error *= 2;
  }
  if (error > settled_error * total) {
    observer.warn({where, fmt::format("the offspring of this life may be off by {:.1g}", error),
                   "those who make a transition are pooled into cohorts; " +
                       command_name("demography") + " has the exact total",
                   Severity::warning});
  }
}

}  // namespace

Model life_model(Model model, const Subject& subject, int table, bool follows_moves) {
  model = hold_environment(std::move(model), subject);
  make_room_for_state(model);
  for (Event& event : model.events) {
    erase_actions(event.actions,
                  [](const Action& each) { return each.kind == Action::Kind::drop; });
  }
  Graph& graph = *model.graph;
  const Expr zero = graph.constant(0);
  const auto total = [&](const std::function<Expr(int)>& each) {
    Expr sum = zero;
    for (int other = 0; other < std::ssize(model.populations); ++other) {
      if (const Expr value = each(other)) {
        sum = sum + sum_over(other, (graph.column(other, density_column) + tiny_density) * value);
      }
    }
    return sum;
  };
  Variable offspring;
  offspring.name = "offspring";
  offspring.value = zero;
  offspring.rate = {zero, model.populations[table].where};
  Expr survival = zero;
  for (int other = 0; other < std::ssize(model.populations); ++other) {
    Population& population = model.populations[other];
    const Expr density = graph.column(other, density_column);
    survival = survival + sum_over(other, density);
    for (const Flow& flow : population.flows) {
      if (!flow.moves_parent) {
        offspring.rate = {offspring.rate.value + sum_over(other, density * flow.value), flow.where};
      } else if (!follows_moves) {
        population.mortality.value = population.mortality.value + flow.value;
      }
    }
    std::erase_if(population.flows,
                  [&](const Flow& flow) { return !flow.moves_parent || !follows_moves; });
    population.start.clear();
    population.negligible = {};
    population.negligible_at_end = false;
  }
  for (Population& population : model.populations) {
    population.deaths.push_back({is_negative(survival - last_survivors), population.where});
  }
  Population& own = model.populations[table];
  own.start.push_back({{graph.constant(1), own.where}, own.founder});
  for (const Variable& variable : own.variables) {
    const auto column_in = [&](int other) {
      const auto same = index_of(model.populations[other].variables, variable.name);
      return same ? graph.column(other, first_variable_column + *same) : Expr();
    };
    const Expr count =
        total([&](int other) { return column_in(other) ? graph.constant(1) : Expr(); });
    if (variable.role == Variable::Role::state) {
      model.outputs.push_back(
          {{select(is_zero(count), zero, total(column_in) / count), variable.where},
           variable.name,
           variable.unit});
    }
  }
  model.outputs.push_back({{survival, own.where}, "survival"});
  model.outputs.push_back(
      {{graph.global(first_variable_slot + static_cast<int>(model.environment.size())), own.where},
       "offspring"});
  model.environment.push_back(std::move(offspring));
  return model;
}

LifeEnd follow_life(const Plan& plan, std::span<const double> parameters, const RunOptions& options,
                    OutputTimes ages, TableSink& results, const Observer& observer) {
  const int offspring = first_variable_slot + static_cast<int>(plan.model.environment.size()) - 1;
  Simulation simulation(plan, parameters, options, {.offspring_slot = offspring}, observer);
  Recorder recorder(std::move(ages), {results}, "age");
  simulation.advance(recorder);
  return {simulation.time(), simulation.statistics().steps, simulation.statistics().most_cohorts};
}

RunOptions life(const Model& model, std::span<const double> parameters, const Subject& subject,
                const RunOptions& options, TableSink& results, const Observer& observer) {
  const int table = population_of(model, subject);
  Model alone = life_model(model, subject, table, true);
  alone.defaults.every = {};
  RunOptions chosen = options;
  const auto value_or = [&](const Formula& formula, double otherwise) {
    return formula.value ? model.graph->evaluate(formula.value, {parameters}) : otherwise;
  };
  if (!options.until) {
    const double usual = value_or(model.defaults.until, usual_seasons * value_or(model.season, 1));
    double span = 0;
    bool dies = true;
    for (const int each : reached_from(model, table)) {
      const Plan lone(life_model(model, subject, each, false), Backend::interpreter);
      const auto own = life_span(lone, parameters, usual > 0 ? usual : 1);
      dies &= own.has_value();
      span += own.value_or(0);
    }
    chosen.until = dies ? span * (1 + margin_of_span) : usual;
    chosen.every = options.every      ? options.every
                   : dies && span > 0 ? std::optional(round_interval(span / usual_rows))
                                      : std::nullopt;
    if (!dies) {
      observer.warn(
          {model.populations[table].where,
           fmt::format("this individual does not die, so its life is cut at age {:g}", usual),
           "choose another age with " + option_name("until"), Severity::warning});
    }
  }
  chosen = complete(alone, parameters, chosen, false, observer);
  const bool has_one_cohort = std::ranges::all_of(
      alone.populations, [](const Population& each) { return each.flows.empty(); });
  const Plan plan(std::move(alone), has_one_cohort ? Backend::interpreter : Backend::native);
  if (!has_one_cohort && chosen.cohort_interval && !options.cohort_interval && chosen.until > 0) {
    refine_cohort_interval(plan, parameters, chosen, model.populations[table].where, observer);
  }
  const auto ages = OutputTimes::regular(0, chosen.every.value_or(0), chosen.until.value_or(0));
  follow_life(plan, parameters, chosen, ages, results, observer);
  return chosen;
}

}  // namespace pspm::ebt

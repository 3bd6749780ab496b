#include "runtime/engines/ebt/life.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ebt {
namespace {

constexpr double last_survivors = 1e-12;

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

// With `follows_moves`, the individual is followed into other populations; else it is lost.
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
        // The tiny part keeps a mean defined in the instant when the last of them die.
        sum = sum + sum_over(other, (graph.column(other, density_column) + 1e-300) * value);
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

Summary follow(const Plan& plan, std::span<const double> parameters, const Options& options,
               std::function<double(long)> time_of_row, TableSink& results,
               const Observer& observer = {}) {
  const int offspring = first_variable_slot + static_cast<int>(plan.model.environment.size()) - 1;
  const Course course{std::move(time_of_row), results, nullptr, "age", true, offspring};
  return Simulation(plan, parameters, options, course, observer).run();
}

// The age at death, if the individual dies within any time that can be run.
std::optional<double> life_span(const Plan& plan, std::span<const double> parameters,
                                double horizon) {
  double last_input = HUGE_VAL;
  for (const Input& input : plan.model.inputs) {
    last_input = input.repeats ? last_input : std::min(last_input, input.times.back());
  }
  for (int round = 0; round < 8; ++round, horizon *= 30) {
    ResultTable ends;
    const Options options{.until = std::min(horizon, last_input), .rtol = 1e-8};
    const Summary summary = follow(plan, parameters, options, evenly(horizon), ends);
    if (const double end = summary.end.globals[time_slot]; end < options.until) {
      return end;
    }
    if (summary.steps > 20'000 || horizon >= last_input) {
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

// The shortest of the times to death, to the next stage, to the first and to one whole offspring.
double shortest_phase(const Model& model, std::span<const double> parameters, int table,
                      double until, double& span) {
  constexpr long probes = 100;  // ages at which to look, four to each doubling
  Model alone = life_model(model, {}, table, false);
  const Expr stage = model.graph->column(table, stage_column);
  alone.outputs.push_back({{sum_over(table, stage)}, "stage"});
  std::vector<Diagnostic> ignored;
  const Plan plan(std::move(alone), Backend::interpreter, ignored);
  const auto age_at = [until](long row) {
    return until * std::exp2(static_cast<double>(row - probes) / 4);
  };
  ResultTable life;
  follow(plan, parameters, {.until = until, .rtol = 1e-4}, age_at, life);
  const auto ages = life.column("age");
  const auto first_age = [&](std::size_t from_end, const auto& holds) {
    for (std::size_t row = 1; row < ages.size(); ++row) {
      const auto value = [&](std::size_t at) {
        return std::get<double>(life.rows[at][life.headings.size() - from_end]);
      };
      if (holds(value(row), value(0))) {
        return row > 1 ? ages[row] : HUGE_VAL;  // else it holds from birth
      }
    }
    return HUGE_VAL;
  };
  span = ages.back();
  return std::min({span > 0 ? span : until, first_age(1, std::greater()),
                   first_age(2, std::greater()),
                   first_age(2, [](double offspring, double) { return offspring >= 1; }),
                   first_age(3, [](double survival, double) { return survival < 0.4; })});
}

}  // namespace

TimeScales time_scales(const Model& model, std::span<const double> parameters, double until) {
  constexpr double per_phase = 40;
  constexpr double most_per_life = 5000;
  TimeScales scales{until / 100};
  const auto expressions = expressions_of(model);
  for (const Population& source : model.populations) {
    for (const Flow& flow : source.flows) {
      const int table = flow.newborn.population;
      const Expr age = model.graph->column(table, age_column);
      if (model.populations[table].variables.empty() &&
          !contains(expressions, [&](Expr node) { return node == age; })) {
        continue;  // all are alike, so pooling them is exact
      }
      try {
        double span = until;
        const double phase = shortest_phase(model, parameters, table, until, span);
        scales.interval =
            std::min(scales.interval, std::max(phase / per_phase, span / most_per_life));
        if (phase < std::min(scales.shortest_phase, until)) {
          scales.shortest_phase = phase;
          scales.where = model.populations[table].where;
        }
      } catch (const Error&) {
        // The individual cannot live alone; the run itself reports any real fault.
        scales.interval = std::min(scales.interval, until / most_per_life);
      }
    }
  }
  if (model.season.value) {
    const double season = model.graph->evaluate(model.season.value, {parameters});
    scales.interval = season > 0 ? std::min(scales.interval, season / per_phase) : scales.interval;
  }
  if (scales.interval < until / most_intervals * 10) {
    scales.interval = until / 1000;  // no run could resolve it
  }
  return scales;
}

Summary life(const Model& model, std::span<const double> parameters, const Subject& subject,
             const Options& options, TableSink& results, const Observer& observer) {
  require_continuous_time(model);
  const int table = population_of(model, subject);
  Model alone = life_model(model, subject, table, true);
  alone.defaults.every = {};
  Options chosen = options;
  std::vector<Diagnostic> warnings;
  const auto value_or = [&](const Formula& formula, double otherwise) {
    return formula.value ? model.graph->evaluate(formula.value, {parameters}) : otherwise;
  };
  if (!options.until) {
    const double usual = value_or(model.defaults.until, 100 * value_or(model.season, 1));
    double span = 0;
    bool dies = true;
    for (const int each : reached_from(model, table)) {
      const Plan lone(life_model(model, subject, each, false), Backend::interpreter, warnings);
      const auto own = life_span(lone, parameters, usual > 0 ? usual : 1);
      dies &= own.has_value();
      span += own.value_or(0);
    }
    warnings.clear();
    chosen.until = dies ? span * (1 + 1e-6) : usual;
    chosen.every = options.every      ? options.every
                   : dies && span > 0 ? std::optional(round_interval(span / 200))
                                      : std::nullopt;
    if (!dies) {
      warnings.push_back(
          {model.populations[table].where,
           fmt::format("this individual does not die, so its life is cut at age {:g}", usual),
           "choose another age with --until", Severity::warning});
    }
  }
  chosen = complete(alone, parameters, chosen, warnings);
  const bool has_one_cohort = std::ranges::all_of(
      alone.populations, [](const Population& each) { return each.flows.empty(); });
  const Plan plan(std::move(alone), has_one_cohort ? Backend::interpreter : Backend::native,
                  warnings);
  std::ranges::for_each(warnings, observer.warn);
  return follow(plan, parameters, chosen, evenly(chosen.every.value_or(0)), results, observer);
}

}  // namespace pspm::ebt

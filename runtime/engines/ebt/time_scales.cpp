#include "runtime/engines/ebt/time_scales.hpp"

#include <algorithm>

#include "runtime/engines/common/state.hpp"
#include "runtime/engines/ebt/life.hpp"

namespace pspm::ebt {
namespace {

// A chosen interval stays this factor above the shortest that a run allows.
constexpr double room_to_refine = 10;

// These are tuned. They trade the error of second order in the interval against the cost, which
// goes with the number of cohorts times the number of intervals.
constexpr double intervals_per_phase = 40;
constexpr double fewest_per_run = 100;
constexpr double most_per_life = 5000;
constexpr double per_unresolved_run = 1000;

// A phase need only be known roughly.
constexpr long probes = 100;
constexpr double probes_per_doubling = 4;
constexpr double rtol_of_probes = 1e-4;
constexpr double survival_of_a_phase = 0.4;  // about 1/e

// The shortest of the times to death, to the next stage, to the first and to one whole offspring.
double shortest_phase(const Model& model, std::span<const double> parameters, int table,
                      double until, double& span) {
  Model alone = life_model(model, {}, table, false);
  const Expr stage = model.graph->column(table, stage_column);
  alone.outputs.push_back({{sum_over(table, stage)}, "stage"});
  const Plan plan(std::move(alone), Backend::interpreter);
  const auto age_at = [until](long row) {
    return until * std::exp2(static_cast<double>(row - probes) / probes_per_doubling);
  };
  ResultTable life;
  follow_life(plan, parameters, {.until = until, .rtol = rtol_of_probes}, {age_at, until}, life);
  const auto ages = life.column("age");
  const auto first_age = [&](std::size_t from_end, const auto& holds) {
    for (std::size_t row = 1; row < ages.size(); ++row) {
      const auto value = [&](std::size_t at) {
        return std::get<double>(life.rows[at][life.headings.size() - from_end]);
      };
      if (holds(value(row), value(0))) {
        return row > 1 ? ages[row] : HUGE_VAL;  // Otherwise it holds from birth.
      }
    }
    return HUGE_VAL;
  };
  span = ages.back();
  return std::min(
      {span > 0 ? span : until, first_age(1, std::greater()), first_age(2, std::greater()),
       first_age(2, [](double offspring, double) { return offspring >= 1; }),
       first_age(3, [](double survival, double) { return survival < survival_of_a_phase; })});
}

}  // namespace

TimeScales time_scales(const Model& model, std::span<const double> parameters, double until) {
  TimeScales scales{until / fewest_per_run};
  const auto expressions = expressions_of(model);
  for (const Population& source : model.populations) {
    for (const Flow& flow : source.flows) {
      const int table = flow.newborn.population;
      const Expr age = model.graph->column(table, age_column);
      if (model.populations[table].variables.empty() &&
          !contains(expressions, [&](Expr node) { return node == age; })) {
        continue;  // All are alike, so pooling them is exact.
      }
      try {
        double span = until;
        const double phase = shortest_phase(model, parameters, table, until, span);
        scales.interval =
            std::min(scales.interval, std::max(phase / intervals_per_phase, span / most_per_life));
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
    if (season > 0) {
      scales.interval = std::min(scales.interval, season / intervals_per_phase);
    }
  }
  if (scales.interval < until / most_intervals * room_to_refine) {
    scales.interval = until / per_unresolved_run;  // No run could resolve it.
  }
  return scales;
}

}  // namespace pspm::ebt

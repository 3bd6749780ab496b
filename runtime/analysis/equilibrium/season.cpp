#include "runtime/analysis/equilibrium/season.hpp"

#include <algorithm>

#include "runtime/analysis/equilibrium/systems.hpp"
#include "runtime/analysis/equilibrium/unsupported.hpp"
#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/model/transform/inherited_traits.hpp"
#include "runtime/model/transform/requirements.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::refusal;

}  // namespace

Season::Season(const Model& source)
    : source_(source), model_(source), switch_times_(hold_time_switches(model_)) {
  require_supported(source);
  // Each population starts with a founder, which must have the traits that it would be handed.
  set_traits_at_birth(model_, uniform_traits(model_));
  for (Population& population : model_.populations) {
    population.start = {{{model_.graph->constant(1e-100), population.where}, population.founder}};
    population.negligible = {model_.graph->constant(1e-280), population.where};
    population.negligible_at_end = false;
  }
  for (Event& event : model_.events) {
    for_each_action(event.actions, [&](Action& action) {
      action.value = action.kind == Action::Kind::drop ? model_.graph->constant(0) : action.value;
    });
  }
  plan_ = std::make_shared<const ebt::Plan>(model_, Backend::native);
}

double Season::value(Expr formula) const {
  const std::vector<double> globals(model_.globals());
  return model_.graph->evaluate(formula, {parameters_, globals.data()});
}

void Season::set_parameters(const VectorXd& values) {
  parameters_.assign(values.begin(), values.end());
  length_ = value(model_.season.value);
  for (const Formula& time : switch_times_) {
    if (!(value(time.value) >= never_in_seasons * length_)) {
      throw refusal(time.where, "this forces the model by time");
    }
  }
}

double Season::start_density(int population) const {
  double total = 0;
  for (const StartGroup& group : source_.populations[population].start) {
    total += group.value->is_fixed() ? value(group.value) : 0;
  }
  return total;
}

double Season::negligible(int population) const {
  const Expr least = source_.populations[population].negligible.value;
  return least ? value(least) : 0;
}

int Season::age_of(const renewal::Cohort& cohort) const {
  return static_cast<int>(std::floor(cohort.state[renewal::age_state] / length_ + 1e-6));
}

SteadyState Season::run(const SteadyState* start, double until, double rtol,
                        TableSink& rows) const {
  ebt::Start from;
  if (start != nullptr) {
    from.state = ebt_state(model_, *start);
  }
  const Observer quiet;
  ebt::Simulation simulation(*plan_, parameters_, {.until = until, .rtol = rtol}, from, quiet);
  Recorder recorder(OutputTimes::listed({until}), {rows});
  simulation.advance(recorder);
  const ebt::State end = simulation.state();
  SteadyState found{Eigen::Map<const VectorXd>(end.globals.data() + first_variable_slot,
                                               std::ssize(model_.environment))};
  for (int p = 0; p < std::ssize(model_.populations); ++p) {
    for (std::size_t row = 0; row < end.populations[p].rows(); ++row) {
      found.cohorts.push_back(renewal::cohort_at(model_, p, end.populations[p], row));
    }
  }
  std::ranges::stable_sort(found.cohorts, {}, [&](const renewal::Cohort& cohort) {
    return std::pair(cohort.population, age_of(cohort));
  });
  return found;
}

SteadyState Season::founders() const {
  ResultTable ignored;
  return run(nullptr, 0, 1e-8, ignored);
}

SteadyState Season::next(const SteadyState& state, double rtol) const {
  ResultTable ignored;
  return run(&state, length_, rtol, ignored);
}

std::vector<double> Season::outputs(const SteadyState& state) const {
  ResultTable table;
  run(&state, 0, 1e-8, table);
  std::vector<double> values;
  for (const Cell& cell : std::span(table.rows.at(0)).subspan(1)) {
    values.push_back(std::holds_alternative<double>(cell) ? std::get<double>(cell) : NAN);
  }
  return values;
}

}  // namespace pspm::equilibrium

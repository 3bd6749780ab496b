#include "runtime/analysis/equilibrium/season.hpp"

#include <algorithm>
#include <utility>

#include "runtime/analysis/equilibrium/systems.hpp"
#include "runtime/analysis/equilibrium/unsupported.hpp"
#include "runtime/engines/ebt/simulation.hpp"
#include "runtime/model/transform/inherited_traits.hpp"
#include "runtime/model/transform/requirements.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::age_state;
using renewal::Cohort;
using renewal::refusal;
using renewal::survival_state;

// A founder is too rare to leave a trace in any sum, and a cohort is dropped only just before its
// density would underflow.
constexpr double founder_density = 1e-100;
constexpr double least_density = 1e-280;

// A run of no length takes no step, so any tolerance serves.
constexpr double rtol_without_steps = 1e-8;

// These are shares of a season. Whoever began it ends it at least a season old, but for rounding.
// The second allows for the errors that an age gathers over a long life.
constexpr double rounding_of_one_season = 1e-12;
constexpr double rounding_of_many_seasons = 1e-6;

// Cohorts are pooled if they agree within this share. It is tuned to lie under the tolerance to
// which seasons repeat, and above the differences between two routes to one state.
constexpr double same_cohort = 1e-9;

}  // namespace

Season::Season(const Model& source, Observer observer)
    : observer_(std::move(observer)),
      source_(source),
      model_(source),
      switch_times_(hold_time_switches(model_)) {
  require_supported(source);
  // Each population starts with a founder, which must have the traits that it would be handed.
  set_traits_at_birth(model_, uniform_traits(model_));
  for (Population& population : model_.populations) {
    population.start = {
        {{model_.graph->constant(founder_density), population.where}, population.founder}};
    population.negligible = {model_.graph->constant(least_density), population.where};
    population.negligible_at_end = false;
  }
  note_births();
  // Each population gets a further parameter, which is the weight of its births.
  const int first_weight = static_cast<int>(model_.parameters.size());
  model_.parameters.resize(model_.parameters.size() + model_.populations.size());
  for (Parameter& weight : std::span(model_.parameters).subspan(first_weight)) {
    weight.value = model_.graph->constant(1);
  }
  for (Event& event : model_.events) {
    for_each_action(event.actions, [&](Action& action) {
      if (action.kind == Action::Kind::spawn) {
        action.value =
            action.value * model_.graph->parameter(first_weight + action.newborn.population);
      }
      action.value = action.kind == Action::Kind::drop ? model_.graph->constant(0) : action.value;
    });
  }
  plan_ = std::make_shared<const ebt::Plan>(model_, Backend::native);
}

void Season::note_births() {
  can_drift_.resize(model_.populations.size());
  for (Event& event : model_.events) {
    const bool is_at_end = event.trigger == Event::Trigger::season_end;
    const bool is_dated = is_at_end || event.trigger == Event::Trigger::day;
    const Expr earliest_day = is_at_end  ? model_.season.value
                              : is_dated ? event.value
                                         : model_.graph->constant(0);
    for_each_action(event.actions, [&](const Action& action) {
      has_one_generation_ &= action.kind != Action::Kind::set_column || action.target != age_column;
      if (action.kind != Action::Kind::spawn) {
        return;
      }
      has_one_generation_ &= is_at_end;
      can_drift_[action.newborn.population] = can_drift_[action.newborn.population] || !is_dated;
      for (const Newborn::Step& step : action.newborn.steps) {
        if (step.column == age_column) {
          const Expr age = step.value.arguments[0];
          const bool is_known = step.value.kind == Distribution::Kind::point && age->is_fixed();
          const Expr is_late = as_number(apply(Op::less_equal, earliest_day, age));
          late_newborns_.push_back(
              {is_known ? age * is_late : model_.graph->constant(1), step.value.where});
        }
      }
    });
  }
}

void Season::weigh_births(const std::vector<bool>& members, double weight) {
  const auto weights = std::span(parameters_).last(members.size());
  for (std::size_t p = 0; p < members.size(); ++p) {
    weights[p] = members[p] ? weight : 1;
  }
}

double Season::value(Expr formula) const {
  const std::vector<double> globals(model_.globals());
  return model_.graph->evaluate(formula, {parameters_, globals.data()});
}

void Season::set_parameters(const VectorXd& values) {
  parameters_.assign(values.begin(), values.end());
  parameters_.resize(model_.parameters.size(), 1);
  length_ = value(model_.season.value);
  for (const Formula& is_late : late_newborns_) {
    if (value(is_late.value) != 0) {
      throw refusal(is_late.where,
                    "these newborns may be a season old when their first season ends");
    }
  }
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

int Season::age_of(const Cohort& cohort) const {
  const double seasons = cohort.state[age_state] / length_;
  return seasons < 1 - rounding_of_one_season
             ? 0
             : static_cast<int>(std::floor(seasons + rounding_of_many_seasons));
}

std::vector<double> Season::phases(const std::vector<Cohort>& cohorts, int population) const {
  std::vector<double> ages;
  for (const Cohort& cohort : cohorts) {
    if (cohort.population == population && age_of(cohort) == 0) {
      ages.push_back(cohort.state[age_state]);
    }
  }
  std::ranges::sort(ages);
  const auto are_same = [this](double a, double b) {
    return std::abs(b - a) < same_phase * length_;
  };
  ages.erase(std::unique(ages.begin(), ages.end(), are_same), ages.end());
  return ages;
}

void pool(Cohort& cohort, const Cohort& other) {
  const double total = cohort.state[survival_state] + other.state[survival_state];
  cohort.state += other.state[survival_state] / total * (other.state - cohort.state);
  cohort.state[survival_state] = total;
}

void Season::sort_and_pool(std::vector<Cohort>& cohorts) const {
  const auto precedes = [this](const Cohort& a, const Cohort& b) {
    if (a.population != b.population || age_of(a) != age_of(b)) {
      return std::pair(a.population, age_of(a)) < std::pair(b.population, age_of(b));
    }
    for (Index i = age_state; i < a.state.size(); ++i) {
      const double size =
          i == age_state ? length_ : std::max(std::abs(a.state[i]), std::abs(b.state[i]));
      if (std::abs(a.state[i] - b.state[i]) > same_cohort * size) {
        return a.state[i] < b.state[i];
      }
    }
    return a.stage < b.stage;
  };
  std::ranges::stable_sort(cohorts, precedes);
  std::vector<Cohort> pooled;
  for (Cohort& cohort : cohorts) {
    if (std::abs(cohort.state[age_state]) < same_cohort * length_) {
      cohort.state[age_state] = 0;
    }
    if (pooled.empty() || precedes(pooled.back(), cohort) || precedes(cohort, pooled.back())) {
      pooled.push_back(std::move(cohort));
    } else {
      pool(pooled.back(), cohort);
    }
  }
  cohorts = std::move(pooled);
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
  sort_and_pool(found.cohorts);
  return found;
}

SteadyState Season::founders() const {
  ResultTable ignored;
  return run(nullptr, 0, rtol_without_steps, ignored);
}

SteadyState Season::next(const SteadyState& state, double rtol) const {
  observer_.progress(share_unknown);
  ResultTable ignored;
  return run(&state, length_, rtol, ignored);
}

std::vector<double> Season::outputs(const SteadyState& state) const {
  ResultTable table;
  run(&state, 0, rtol_without_steps, table);
  std::vector<double> values;
  for (const Cell& cell : std::span(table.rows.at(0)).subspan(1)) {
    values.push_back(std::holds_alternative<double>(cell) ? std::get<double>(cell) : NAN);
  }
  return values;
}

}  // namespace pspm::equilibrium

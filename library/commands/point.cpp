#include "library/commands/point.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/model/distributions.hpp"
#include "runtime/model/series.hpp"
#include "runtime/model/transform/held_environment.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {

ModelPoint::ModelPoint(const Job& job, std::map<std::string, double> given)
    : job_(job), given_(std::move(given)), globals_(job.model.globals()) {
  for (const Population& population : job.model.populations) {
    views_.push_back(individuals_.emplace_back(population.columns(), 1).view());
  }
  place_environment();
  for (int table = 0; table < std::ssize(individuals_); ++table) {
    place_individual(table);
  }
  for (const auto& [name, number] : given_) {
    if (!known_.contains(name)) {
      const std::vector<std::string> names(known_.begin(), known_.end());
      throw usage_error(
          fmt::format("'{}' is not a state of model '{}'", name, job.model.name),
          index_of(job.model.parameters, name)
              ? "it is a parameter: use " + option_name("set")
              : suggest(name, names, option_name("at") + " takes " + list_names(names)),
          "not-in-model");
    }
  }
}

double ModelPoint::value(Expr formula) const {
  Graph& graph = *job_.model.graph;
  const Expr alone = without_sums(formula);
  if (alone->is_scalar()) {
    return graph.evaluate(alone, {job_.parameters, globals_.data(), views_.data()});
  }
  Columns result(1, 1);
  graph.compile({.name = "rate", .columns = {{alone->table, alone}}})
      ->bind(job_.parameters)
      ->run(globals_.data(), views_.data(), nullptr, result.view().columns);
  return result[0][0];
}

std::optional<double> ModelPoint::take(const std::string& name, const std::string& population) {
  std::optional<double> found;
  for (const std::string& key : {name, population.empty() ? name : population + '.' + name}) {
    known_.insert(key);
    found = given_.contains(key) ? given_.at(key) : found;
  }
  return found;
}

double ModelPoint::median(const Distribution& distribution) const {
  if (distribution.kind == Distribution::Kind::point) {
    return value(distribution.arguments[0]);
  }
  std::vector<double> inputs;
  for (const Expr input : inputs_of(distribution)) {
    inputs.push_back(value(input));
  }
  return BoundDistribution(distribution, inputs).quantile(0.5);
}

double ModelPoint::input_value(const Input& input) const {
  if (input.mode == Input::Mode::random) {
    throw usage_error(fmt::format("input '{}' is drawn at random", input.name),
                      "give it a value: " + option_name("at", input.name + "=VALUE"),
                      "missing-argument");
  }
  const double time = globals_[time_slot];
  Series series(input, job_.parameters, time, time);
  series.seek(time);
  return series.at(time);
}

void ModelPoint::place_environment() {
  const Model& model = job_.model;
  const double time = globals_[time_slot] = take("time").value_or(0);
  globals_[day_slot] =
      model.season.value ? take("day").value_or(std::fmod(time, value(model.season.value))) : time;
  for (const Input& input : model.inputs) {
    const auto given = take(input.name);
    globals_[input.value->index] = given ? *given : input_value(input);
  }
  int slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    globals_[slot++] = take(state.name).value_or(value(state.value));
  }
}

void ModelPoint::place_individual(int table) {
  const Population& population = job_.model.populations[table];
  Columns& individual = individuals_[table];
  std::vector<bool> is_given(population.columns());
  for (int column = age_column; column < population.first_temporary(); ++column) {
    if (column == stage_column && population.stages.empty()) {
      continue;
    }
    const auto given = take(column_name(population, column), population.name);
    is_given[column] = given.has_value();
    individual[column][0] = given.value_or(0);
  }
  for (const Newborn::Step& step : population.founder.steps) {
    if (!is_given[step.column]) {
      individual[step.column][0] = median(step.value);
    }
  }
  // The user counts stages from 1.
  const auto stages = static_cast<double>(population.stages.size());
  double& stage = individual[stage_column][0];
  if (is_given[stage_column]) {
    if (stage < 1 || stage > stages || stage != std::floor(stage)) {
      throw usage_error(fmt::format("'{}' has no stage {}", population.name, stage),
                        "counting from 1, it has " + list_names(names_of(population.stages)),
                        "not-in-model");
    }
    --stage;
    return;
  }
  while (stage + 1 < stages && value(population.stages[static_cast<int>(stage)].value) == 1) {
    ++stage;
  }
}

}  // namespace pspm::library

#include "runtime/analysis/evolution/evolving_populations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/model/lookup.hpp"
#include "runtime/model/transform/inherited_traits.hpp"
#include "runtime/model/transform/life_cycles.hpp"
#include "runtime/support/spelling.hpp"
#include "runtime/support/text.hpp"

namespace pspm::evolution {
namespace {

std::vector<std::string> parameters_and_traits(const Model& model) {
  std::vector<std::string> names = names_of(model.parameters);
  for (const Population& population : model.populations) {
    for (const Variable& variable : population.variables) {
      if (variable.role != Variable::Role::state) {
        names.push_back(variable.name);
      }
    }
  }
  return names;
}

}  // namespace

std::optional<int> trait_column(const Population& population, const std::string& name) {
  const auto index = index_of(population.variables, name);
  return index && population.variables[*index].role != Variable::Role::state
             ? std::optional<int>(first_variable_column + *index)
             : std::nullopt;
}

Model part_of(const Model& model, int population) {
  Model part;
  if (population == no_table) {
    part.environment = model.environment;
    part.outputs = model.outputs;
  } else {
    part.populations.push_back(model.populations[population]);
  }
  std::ranges::copy_if(model.events, std::back_inserter(part.events),
                       [&](const Event& event) { return event.population == population; });
  return part;
}

std::vector<Expr> with_derived_parameters(const std::vector<Formula>& formulas,
                                          std::vector<Expr> replaced) {
  const auto substitute = [&](Expr node, Expr rebuilt) {
    return node->op == Op::parameter && replaced[node->index] ? replaced[node->index] : rebuilt;
  };
  const std::vector<Expr> given = replaced;
  for (bool changes = true; std::exchange(changes, false);) {
    for (std::size_t i = 0; i < formulas.size(); ++i) {
      const Expr value = rewrite(formulas[i].value, substitute);
      if (!given[i] && value != formulas[i].value && value != replaced[i]) {
        replaced[i] = value;
        changes = true;
      }
    }
  }
  return replaced;
}

bool EvolvingPopulations::has(int population) const {
  return std::ranges::count(populations, population) > 0;
}

std::vector<int> EvolvingPopulations::find_variable(Trait& trait) const {
  const std::string& name = trait.range.name;
  std::vector<int> owners;
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    const Population& population = model.populations[table];
    for (const Variable& variable : population.variables) {
      if (variable.role != Variable::Role::state &&
          (name == variable.name || name == population.name + "." + variable.name)) {
        owners.push_back(table);
        trait.variable = variable.name;
        trait.heading = {name, variable.unit};
      }
    }
  }
  return owners;
}

std::vector<int> EvolvingPopulations::find_parameter(Trait& trait,
                                                     std::span<const double> parameters) const {
  const std::string& name = trait.range.name;
  const auto number = index_of(model.parameters, name);
  if (!number) {
    throw usage_error(
        fmt::format("the model has no trait or parameter '{}'", name),
        suggest(name, parameters_and_traits(model), command_name("check") + " lists them"),
        "not-in-model");
  }
  const Parameter& parameter = model.parameters[*number];
  if (parameter.compiled_in) {
    throw Error(Fault::usage, parameter.where,
                fmt::format("'{}' fixes the size of an array, and cannot evolve", name), {},
                "fixed-size");
  }
  for (const double end : {trait.range.from, trait.range.to}) {
    Settings there = settings;
    there.values[name] = end;
    resolve_parameters(model, there);
  }
  trait = {trait.range, "", *number, {name, parameter.unit}, parameters[*number]};
  std::vector<Expr> replaced(model.parameters.size() + 1);
  replaced[*number] = model.graph->parameter(static_cast<int>(model.parameters.size()));
  replaced = with_derived_parameters(parameter_formulas(model, settings), std::move(replaced));
  const auto follows = [&](Expr node) {
    return node->op == Op::parameter && replaced[node->index];
  };
  std::vector<int> owners;
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    if (contains(expressions_of(part_of(model, table)), follows)) {
      owners.push_back(table);
    }
  }
  return owners;
}

// Where the start groups differ, the first of them decides.
double EvolvingPopulations::start_of(const std::string& variable,
                                     std::span<const double> parameters) const {
  Model first_group = model;
  bool has_started = false;
  for (const int table : populations) {
    std::vector<StartGroup>& groups = first_group.populations[table].start;
    groups.resize(has_started || groups.empty() ? 0 : 1);
    has_started |= !groups.empty();
    first_group.populations[table].flows.clear();
  }
  first_group.events.clear();
  const std::vector<TraitFormulas> formulas = uniform_traits(first_group);
  double start = NAN;
  for (const int table : populations) {
    const auto column = trait_column(model.populations[table], variable);
    if (column && formulas[table].contains(*column) &&
        (std::isnan(start) || !first_group.populations[table].start.empty())) {
      start = model.graph->evaluate(formulas[table].at(*column), {parameters});
    }
  }
  return start;
}

EvolvingPopulations::EvolvingPopulations(const Model& source, const Settings& given,
                                         const Options& options)
    : model(source), settings(given) {
  if (options.traits.empty()) {
    throw usage_error("evolution needs a trait", "add: " + option_name("trait", "NAME=FROM..TO"),
                      "missing-argument");
  }
  const auto parameters = resolve_parameters(model, settings);
  const std::vector<int> cycle_of = life_cycles(model);
  std::optional<int> cycle;
  if (!options.population.empty()) {
    cycle = cycle_of[find_population(model, options.population)];
  }
  for (const ParameterRange& range : options.traits) {
    if (!std::isnormal(range.to - range.from) ||
        std::ranges::count(options.traits, range.name, &ParameterRange::name) > 1) {
      throw usage_error(
          fmt::format("'{}' must evolve once, between two different numbers", range.name), {},
          "flag-value");
    }
    Trait& trait = traits.emplace_back(
        Trait{{range.name, std::min(range.from, range.to), std::max(range.from, range.to)}, ""});
    std::vector<int> cycles = find_variable(trait);
    if (cycles.empty()) {
      cycles = find_parameter(trait, parameters);
    }
    std::ranges::transform(cycles, cycles.begin(), [&](int table) { return cycle_of[table]; });
    if (cycles.empty() || (cycle && std::ranges::count(cycles, *cycle) == 0)) {
      throw usage_error(
          cycle ? fmt::format("individuals of '{}' do not read '{}'",
                              model.populations[*cycle].name, range.name)
                : fmt::format("no individual's rates read '{}'", range.name),
          "only what changes an individual's own life can evolve, in one life cycle at a time",
          "cannot-evolve");
    }
    if (!cycle && std::ranges::count(cycles, cycles[0]) != std::ssize(cycles)) {
      throw usage_error(fmt::format("several populations have '{}'", range.name),
                        "choose one with " + option_name("population"), "missing-argument");
    }
    cycle = cycle.value_or(cycles[0]);
  }
  for (int table = 0; table < std::ssize(cycle_of); ++table) {
    if (cycle_of[table] == cycle) {
      populations.push_back(table);
    }
  }
  for (Trait& trait : traits) {
    trait.start = trait.variable.empty() ? trait.start : start_of(trait.variable, parameters);
  }
}

std::vector<Heading> trait_headings(const Model& model, const Settings& settings,
                                    const Options& options) {
  const EvolvingPopulations evolving(model, settings, options);
  std::vector<Heading> headings(evolving.traits.size());
  std::ranges::transform(evolving.traits, headings.begin(), &EvolvingPopulations::Trait::heading);
  return headings;
}

std::optional<Diagnostic> unsupported(const Model& model) {
  // The analyses give each species one value of a trait, whatever its start groups have.
  Model alike = model;
  set_traits_at_birth(alike, uniform_traits(model));
  for (Population& population : alike.populations) {
    population.start.resize(model.season.value ? 0 : population.start.size());
  }
  return equilibrium::unsupported(alike);
}

}  // namespace pspm::evolution

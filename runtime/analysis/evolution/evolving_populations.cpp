#include "runtime/analysis/evolution/evolving_populations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/analysis/equilibrium/map_system.hpp"
#include "runtime/model/lookup.hpp"
#include "runtime/support/text.hpp"

namespace pspm::evolution {
namespace {

constexpr int nobody = -1;  // a species, for what belongs to none

bool is_sum(Expr node) { return node->op == Op::sum || node->op == Op::pair_sum; }

// Only the parts of a model that belong to one population, or for no_table to the environment.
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

// What each parameter becomes if some are replaced. Those that do not follow them stay absent.
std::vector<Expr> following(const std::vector<Formula>& formulas, std::vector<Expr> replaced) {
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

class Copier {
 public:
  Copier(const EvolvingPopulations& lineage, int species)
      : lineage_(lineage), source_(lineage.model), graph_(*source_.graph), species_(species) {}

  EvolvingPopulations::LifeHistories run() {
    Model& model = result_.model;
    model = source_;
    model.events.clear();
    const auto formulas = parameter_formulas(source_, lineage_.settings);
    for (int species = 0; species < species_; ++species) {
      add_parameters(species, formulas);
    }
    Model environment = part_of(source_, no_table);
    for (Variable& state : environment.environment) {
      note_if_shared(state);
    }
    for_each_expression(environment, [&](Expr& each) { each = translate(each, 0, nobody); });
    model.environment = std::move(environment.environment);
    model.outputs = std::move(environment.outputs);
    in_individual_ = true;
    sums_.clear();
    model.populations.resize(source_.populations.size() +
                             (species_ - 1) * lineage_.populations.size());
    result_.names.resize(species_);
    for (int table = 0; table < std::ssize(source_.populations); ++table) {
      for (const int species : species_in(table)) {
        model.populations[table_of(table, species)] = copy_of(table, species);
      }
    }
    auto shared = environment.events.begin();
    for (const Event& event : source_.events) {
      if (event.population == no_table) {
        model.events.push_back(*shared++);
        continue;
      }
      for (const int species : species_in(event.population)) {
        model.events.push_back(copy_of(event, species));
      }
    }
    return std::move(result_);
  }

 private:
  void add_parameters(int species, const std::vector<Formula>& formulas) {
    std::vector<Expr> replaced(formulas.size());
    for (const EvolvingPopulations::Trait& trait : lineage_.traits) {
      result_.traits.push_back(static_cast<int>(result_.model.parameters.size()));
      Parameter& added = result_.model.parameters.emplace_back();
      added.name = fmt::format("{} of species {}", trait.range.name, species + 1);
      added.value = graph_.constant(trait.range.levels()[1]);
      if (trait.variable.empty()) {
        replaced[trait.parameter] = graph_.parameter(result_.traits.back());
      }
    }
    parameters_.push_back(following(formulas, std::move(replaced)));
  }

  [[nodiscard]] bool evolves(Expr node) const {
    return node->op == Op::parameter && parameters_[0][node->index];
  }

  void note_if_shared(const Variable& state) {
    std::vector<Expr> roots = state.next.arguments;
    roots.push_back(state.rate.value);
    const auto outside_sums = in_order(roots, [](Expr node) { return !is_sum(node); });
    if (std::ranges::any_of(outside_sums, [this](Expr node) { return evolves(node); })) {
      result_.shared = state.rate.value ? state.rate.where : state.next.where;
    }
  }

  [[nodiscard]] std::vector<int> species_in(int table) const {
    std::vector<int> all{lineage_.has(table) ? 0 : nobody};
    while (all[0] != nobody && std::ssize(all) < species_) {
      all.push_back(all.back() + 1);
    }
    return all;
  }

  [[nodiscard]] int table_of(int table, int species) const {
    const auto& own = lineage_.populations;
    const auto place = std::ranges::find(own, table);
    return species <= 0 || place == own.end()
               ? table
               : static_cast<int>(std::ssize(source_.populations) +
                                  (species - 1) * std::ssize(own) + (place - own.begin()));
  }

  // The parameter that stands for a column, if that is a trait that evolves.
  [[nodiscard]] Expr trait_in(int table, int column, int species) const {
    const std::string name = column_name(source_.populations[table], column);
    const auto& traits = lineage_.traits;
    const auto found = std::ranges::find(traits, name, &EvolvingPopulations::Trait::variable);
    return species == nobody || found == traits.end()
               ? Expr()
               : graph_.parameter(
                     result_.traits[species * traits.size() + (found - traits.begin())]);
  }

  Expr over_all_species(Expr sum, int focal) {
    Expr& total = sums_[{sum->id, sum->op == Op::sum ? nobody : focal}];
    if (total) {
      return total;
    }
    if (in_individual_ && contains(sum->operands(), [this](Expr node) { return evolves(node); })) {
      throw Error(Fault::model, graph_.origin(sum),
                  "an evolving parameter stands in a sum that individuals read, so it is not clear "
                  "whose it is",
                  "declare it with 'trait', and write 'other.NAME' where it is the other's",
                  "cannot-evolve");
    }
    Expr added = graph_.constant(0);
    for (const int species : species_in(sum->index)) {
      const Expr each = sum->op == Op::sum ? translate(sum->args[0], species, nobody)
                                           : translate(sum->args[0], focal, species);
      added = added +
              graph_.make({.op = sum->op, .args = {each}, .index = table_of(sum->index, species)});
    }
    return total = added;
  }

  // For a row of species `focal`; in a sum over pairs, with one of species `other`.
  Expr translate(Expr root, int focal, int other) {
    const auto change = [&](Expr node, Expr rebuilt) {
      if (is_sum(node)) {
        rebuilt = over_all_species(node, focal);
      } else if (node->op == Op::other) {
        rebuilt = graph_.make({.op = Op::other,
                               .args = {translate(node->args[0], other, nobody)},
                               .index = node->index});
      } else if (node->op == Op::column) {
        const Expr trait = trait_in(node->table, node->index, focal);
        rebuilt = trait ? trait : graph_.column(table_of(node->table, focal), node->index);
      } else if (focal != nobody && evolves(node)) {
        rebuilt = parameters_[focal][node->index];
      }
      graph_.note_origin(rebuilt, graph_.origin(node));
      return rebuilt;
    };
    return rewrite(root, change, [](Expr node) { return !is_sum(node) && node->op != Op::other; });
  }

  // No formula reads an evolving trait's column any more, so all are born with the same value
  // there.
  void move(Newborn& newborn, int species) {
    std::erase_if(newborn.steps, [&](const Newborn::Step& step) {
      return static_cast<bool>(trait_in(newborn.population, step.column, species));
    });
    newborn.population = table_of(newborn.population, species);
  }

  Population copy_of(int table, int species) {
    Model part;
    Population& copy = part.populations.emplace_back(source_.populations[table]);
    copy.reproduction = {};
    copy.inheritance.clear();
    for_each_expression(part, [&](Expr& each) { each = translate(each, species, nobody); });
    move(copy.founder, species);
    for (Flow& flow : copy.flows) {
      move(flow.newborn, species);
    }
    for (StartGroup& group : copy.start) {
      move(group.members, species);
    }
    if (species != nobody) {
      copy.name += species > 0 ? fmt::format("#{}", species + 1) : "";
      result_.names[species].push_back(copy.name);
    }
    return copy;
  }

  Event copy_of(const Event& event, int species) {
    Model part;
    Event& copy = part.events.emplace_back(event);
    for_each_expression(part, [&](Expr& each) { each = translate(each, species, nobody); });
    copy.population = table_of(event.population, species);
    for_each_action(copy.actions, [&](Action& action) {
      if (action.kind == Action::Kind::spawn) {
        move(action.newborn, species);
      }
      if (action.kind == Action::Kind::set_global && species != nobody &&
          action.target < source_.first_temporary()) {
        throw Error(Fault::model, action.where,
                    "a population that evolves cannot set a state of the environment",
                    "move this to a block in the environment", "cannot-evolve");
      }
    });
    return copy;
  }

  const EvolvingPopulations& lineage_;
  const Model& source_;
  Graph& graph_;
  int species_;
  EvolvingPopulations::LifeHistories result_;
  std::vector<std::vector<Expr>> parameters_;  // by species
  std::map<std::pair<int, int>, Expr> sums_;
  bool in_individual_ = false;
};

}  // namespace

bool EvolvingPopulations::has(int population) const {
  return std::ranges::count(populations, population) > 0;
}

EvolvingPopulations::LifeHistories EvolvingPopulations::histories(int species) const {
  return Copier(*this, species).run();
}

std::vector<int> EvolvingPopulations::owners_of(Trait& trait,
                                                std::span<const double> parameters) const {
  const std::string& name = trait.range.name;
  std::vector<int> owners;
  std::vector<std::string> known = names_of(model.parameters);
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    const Population& population = model.populations[table];
    int column = first_variable_column;
    for (const Variable& variable : population.variables) {
      const bool is_trait = variable.role != Variable::Role::state;
      known.push_back(is_trait ? variable.name : "");
      if (is_trait && (name == variable.name || name == population.name + "." + variable.name)) {
        owners.push_back(table);
        const Newborn& first =
            population.start.empty() ? population.founder : population.start[0].members;
        const Distribution& value =
            std::ranges::find(first.steps, column, &Newborn::Step::column)->value;
        const bool is_fixed =
            value.kind == Distribution::Kind::point && value.arguments[0]->is_fixed();
        trait = {trait.range,
                 variable.name,
                 -1,
                 {name, variable.unit},
                 is_fixed ? model.graph->evaluate(value.arguments[0], {parameters}) : NAN};
      }
      ++column;
    }
  }
  if (!owners.empty()) {
    return owners;
  }
  const auto number = index_of(model.parameters, name);
  if (!number) {
    throw usage_error(fmt::format("the model has no trait or parameter '{}'", name),
                      suggest(name, known, "'pspmc check' lists them"), "not-in-model");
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
  std::vector<Expr> replaced(model.parameters.size());
  replaced[*number] = model.graph->parameter(static_cast<int>(replaced.size()));
  replaced.emplace_back();
  replaced = following(parameter_formulas(model, settings), std::move(replaced));
  const auto follows = [&](Expr node) {
    return node->op == Op::parameter && replaced[node->index];
  };
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    if (contains(expressions_of(part_of(model, table)), follows)) {
      owners.push_back(table);
    }
  }
  return owners;
}

EvolvingPopulations::EvolvingPopulations(const Model& source, const Settings& given,
                                         const Options& options)
    : model(source), settings(given) {
  if (options.traits.empty()) {
    throw usage_error("evolution needs a trait", "add: --trait NAME=FROM..TO", "missing-argument");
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
    std::vector<int> cycles = owners_of(trait, parameters);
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
                        "choose one with --population", "missing-argument");
    }
    cycle = cycle.value_or(cycles[0]);
  }
  for (int table = 0; table < std::ssize(cycle_of); ++table) {
    if (cycle_of[table] == cycle) {
      populations.push_back(table);
    }
  }
}

}  // namespace pspm::evolution

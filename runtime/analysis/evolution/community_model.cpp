#include "runtime/analysis/evolution/community_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "runtime/analysis/evolution/lockstep_blocks.hpp"
#include "runtime/model/transform/inherited_traits.hpp"

namespace pspm::evolution {
namespace {

constexpr int no_species = -1;  // stands for the species of a population that does not evolve

class SpeciesCopier {
 public:
  SpeciesCopier(const EvolvingPopulations& evolving, int species)
      : evolving_(evolving), source_(evolving.model), graph_(*source_.graph), species_(species) {
    take_out_traits();
    if (species > 1 && source_.season.value) {
      split_into_lockstep_blocks(source_, evolving.populations);
    }
    note_own_temporaries();
  }

  CommunityModel run() {
    Model& model = result_.model;
    model = source_;
    model.events.clear();
    model.temporaries *= species_;
    const auto formulas = parameter_formulas(source_, evolving_.settings);
    for (int species = 0; species < species_; ++species) {
      add_parameters(species, formulas);
    }
    Model environment = part_of(source_, no_table);
    note_unowned_traits(environment);
    for_each_expression(environment, [&](Expr& each) { each = translate(each, 0, no_species); });
    model.environment = std::move(environment.environment);
    model.outputs = std::move(environment.outputs);
    in_individual_ = true;
    sums_.clear();
    model.populations.resize(source_.populations.size() +
                             (species_ - 1) * evolving_.populations.size());
    result_.names.resize(species_);
    for (int table = 0; table < std::ssize(source_.populations); ++table) {
      for (const int species : species_in(table)) {
        model.populations[table_of(table, species)] = copy_of(table, species);
      }
    }
    auto of_environment = environment.events.begin();
    for (const Event& event : source_.events) {
      if (event.population == no_table) {
        model.events.push_back(*of_environment++);
        continue;
      }
      for (const int species : species_in(event.population)) {
        model.events.push_back(copy_of(event, species));
        if (source_.season.value && species != no_species && species + 1 < species_) {
          model.events.back().is_joined_to_next = true;
        }
      }
    }
    return std::move(result_);
  }

 private:
  // The first species' parameter, which stands for that of any species until `translate`.
  [[nodiscard]] int placeholder(std::size_t trait) const {
    return static_cast<int>(source_.parameters.size() + trait);
  }

  // Finds the formulas of the traits. Their columns stay, and hold 0 in everybody.
  void take_out_traits() {
    traits_.resize(source_.populations.size());
    for (const int table : evolving_.populations) {
      for (std::size_t i = 0; i < evolving_.traits.size(); ++i) {
        if (const auto column =
                trait_column(source_.populations[table], evolving_.traits[i].variable)) {
          traits_[table][*column] = graph_.parameter(placeholder(i));
        }
      }
    }
    set_traits_at_birth(source_, traits_);
    traits_ = uniform_traits(source_);
    std::vector<TraitFormulas> zeros = traits_;
    for (std::size_t table = 0; table < zeros.size(); ++table) {
      for (auto& [column, value] : zeros[table]) {
        value = graph_.constant(0);
        source_.populations[table].variables[column - first_variable_column].is_placeholder = true;
      }
    }
    set_traits_at_birth(source_, zeros);
  }

  void note_own_temporaries() {
    for (Event& event : source_.events) {
      for_each_action(event.actions, [&](const Action& action) {
        if (action.kind != Action::Kind::set_global || !evolving_.has(event.population)) {
          return;
        }
        if (action.target < source_.first_temporary()) {
          throw Error(Fault::model, action.where,
                      "a population that evolves cannot set a state of the environment",
                      "move this to a block in the environment", "cannot-evolve");
        }
        own_temporaries_.insert(action.target);
      });
    }
  }

  void add_parameters(int species, const std::vector<Formula>& formulas) {
    std::vector<Expr> replaced(formulas.size() + species_ * evolving_.traits.size());
    for (std::size_t i = 0; i < evolving_.traits.size(); ++i) {
      const EvolvingPopulations::Trait& trait = evolving_.traits[i];
      result_.traits.push_back(static_cast<int>(result_.model.parameters.size()));
      Parameter& added = result_.model.parameters.emplace_back();
      added.name = fmt::format("{} of species {}", trait.range.name, species + 1);
      added.value = graph_.constant(trait.range.levels()[1]);
      replaced[trait.variable.empty() ? trait.parameter : placeholder(i)] =
          graph_.parameter(result_.traits.back());
    }
    parameters_.push_back(with_derived_parameters(formulas, std::move(replaced)));
  }

  [[nodiscard]] bool evolves(Expr node) const {
    return node->op == Op::parameter && parameters_[0][node->index];
  }

  void note_unowned_traits(Model& environment) {
    const auto note = [this](std::vector<Expr> roots, Expr also, const Location& where) {
      roots.push_back(also);
      const auto outside_sums = in_order(roots, [](Expr node) { return !is_sum(node); });
      if (std::ranges::any_of(outside_sums, [this](Expr node) { return evolves(node); })) {
        result_.unowned_trait = where;
      }
    };
    for (const Variable& state : environment.environment) {
      note(state.next.arguments, state.rate.value,
           state.rate.value ? state.rate.where : state.next.where);
    }
    for (Event& event : environment.events) {
      for_each_action(event.actions, [&](const Action& action) {
        note(action.assigned.arguments, action.value, action.where);
      });
    }
  }

  [[nodiscard]] std::vector<int> species_in(int table) const {
    std::vector<int> all{evolving_.has(table) ? 0 : no_species};
    while (all[0] != no_species && std::ssize(all) < species_) {
      all.push_back(all.back() + 1);
    }
    return all;
  }

  [[nodiscard]] int table_of(int table, int species) const {
    const auto& own = evolving_.populations;
    const auto place = std::ranges::find(own, table);
    return species <= 0 || place == own.end()
               ? table
               : static_cast<int>(std::ssize(source_.populations) +
                                  (species - 1) * std::ssize(own) + (place - own.begin()));
  }

  [[nodiscard]] int slot_of(int slot, int species) const {
    return species > 0 && own_temporaries_.contains(slot) ? slot + species * source_.temporaries
                                                          : slot;
  }

  Expr over_all_species(Expr sum, int focal) {
    Expr& total = sums_[{sum->id, sum->op == Op::sum ? no_species : focal}];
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
      const Expr each = sum->op == Op::sum ? translate(sum->args[0], species, no_species)
                                           : translate(sum->args[0], focal, species);
      added = added +
              graph_.make({.op = sum->op, .args = {each}, .index = table_of(sum->index, species)});
    }
    return total = added;
  }

  // The formula for a row of species `focal`; in a sum over pairs, with one of species `other`.
  Expr translate(Expr root, int focal, int other) {
    const auto change = [&](Expr node, Expr rebuilt) {
      if (is_sum(node)) {
        rebuilt = over_all_species(node, focal);
      } else if (node->op == Op::other) {
        rebuilt = graph_.make({.op = Op::other,
                               .args = {translate(node->args[0], other, no_species)},
                               .index = node->index});
      } else if (node->op == Op::column) {
        const TraitFormulas& traits = traits_[node->table];
        rebuilt = traits.contains(node->index)
                      ? translate(traits.at(node->index),
                                  evolving_.has(node->table) ? focal : no_species, no_species)
                      : graph_.column(table_of(node->table, focal), node->index);
      } else if (node->op == Op::global) {
        rebuilt = graph_.global(slot_of(node->index, focal));
      } else if (focal != no_species && evolves(node)) {
        rebuilt = parameters_[focal][node->index];
      }
      graph_.note_origin(rebuilt, graph_.origin(node));
      return rebuilt;
    };
    return rewrite(root, change, [](Expr node) { return !is_sum(node) && node->op != Op::other; });
  }

  Population copy_of(int table, int species) {
    const auto to_species = [&](Expr& each) { each = translate(each, species, no_species); };
    Model part;
    Population& copy = part.populations.emplace_back(source_.populations[table]);
    copy.reproduction = {};
    copy.inheritance.clear();
    for_each_expression(part, to_species);
    for (Variable& variable : copy.variables) {
      if (variable.low && variable.high && !variable.integer) {
        to_species(variable.low);
        to_species(variable.high);
      }
    }
    copy.founder.population = table_of(table, species);
    for (Flow& flow : copy.flows) {
      flow.newborn.population = table_of(flow.newborn.population, species);
    }
    for (StartGroup& group : copy.start) {
      group.members.population = copy.founder.population;
    }
    if (species != no_species) {
      copy.name += species > 0 ? fmt::format("#{}", species + 1) : "";
      result_.names[species].push_back(copy.name);
    }
    return copy;
  }

  Event copy_of(const Event& event, int species) {
    Model part;
    Event& copy = part.events.emplace_back(event);
    for_each_expression(part, [&](Expr& each) { each = translate(each, species, no_species); });
    copy.population = table_of(event.population, species);
    for_each_action(copy.actions, [&](Action& action) {
      if (action.kind == Action::Kind::spawn) {
        action.newborn.population = table_of(action.newborn.population, species);
      } else if (action.kind == Action::Kind::set_global) {
        action.target = slot_of(action.target, species);
      }
    });
    return copy;
  }

  const EvolvingPopulations& evolving_;
  Model source_;
  Graph& graph_;
  int species_;
  std::vector<TraitFormulas> traits_;  // by population
  std::set<int> own_temporaries_;      // the global slots of which each species needs its own
  CommunityModel result_;
  std::vector<std::vector<Expr>> parameters_;  // by species: what stands for each that evolves
  std::map<std::pair<int, int>, Expr> sums_;   // by node and focal species
  bool in_individual_ = false;
};

}  // namespace

CommunityModel community_model(const EvolvingPopulations& evolving, int species) {
  return SpeciesCopier(evolving, species).run();
}

}  // namespace pspm::evolution

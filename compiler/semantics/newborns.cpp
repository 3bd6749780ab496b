#include "compiler/semantics/newborns.hpp"

#include <algorithm>

#include "compiler/semantics/declare.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;
using Step = Newborn::Step;

Step* step_for(std::vector<Step>& steps, int column) {
  const auto found = std::ranges::find(steps, column, &Step::column);
  return found != steps.end() ? &*found : nullptr;
}

std::map<int, std::size_t> places_by_column(const std::vector<Step>& steps) {
  std::map<int, std::size_t> places;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    places.emplace(steps[i].column, i);
  }
  return places;
}

Distribution exactly(Expr value, const Location& where) {
  return {.arguments = {value}, .where = where};
}

std::vector<int> columns_read(const Distribution& distribution, Lowering& lowering) {
  std::vector<Expr> roots = distribution.arguments;
  roots.insert(roots.end(), {distribution.low, distribution.high});
  std::vector<int> columns;
  const auto varies = [](Expr node) { return stays_focal(node) && !node->is_scalar(); };
  for (const Expr node : in_order(roots, varies)) {
    lowering.spend(1, distribution.where);
    if (node->op == Op::column) {
      columns.push_back(node->index);
    }
  }
  return columns;
}

}  // namespace

Newborns::Newborns(Lowering& lowering, Model& model)
    : lowering_(lowering),
      model_(model),
      at_birth_(model.populations.size()),
      genetics_(model.populations.size()) {
  for (Scope& scope : lowering.populations) {
    read_birth_values(scope);
    for (const Statement* statement : scope.statements) {
      if (statement->kind == Kind::inherit && statement->words[0].text == "quantitative") {
        read_inheritance(scope, *statement);
      }
    }
  }
}

void Newborns::read_birth_values(Scope& scope) {
  for (const Symbol& symbol : scope.symbols) {
    if (symbol.kind() != Kind::state && symbol.kind() != Kind::trait) {
      continue;
    }
    for (std::size_t i = 0; i < symbol.elements.size(); ++i) {
      const auto definition = lowering_.definition_of(symbol, i);
      at_birth_[scope.population].push_back(
          {symbol.elements[i].place,
           lowering_.distribution(*definition.formula, symbol.statement->drawn, definition.context),
           false});
    }
  }
}

void Newborns::read_inheritance(Scope& scope, const Statement& statement) {
  Report& report = lowering_.report;
  const std::vector<std::string> known{"heritability", "sd", "cv", "classes", "range"};
  std::map<std::string, Expr> settings{{"classes", lowering_.graph.constant(11)},
                                       {"range", lowering_.graph.constant(2)}};
  for (const Statement& line : statement.body) {
    if (std::ranges::find(known, line.name.text) == known.end()) {
      report.error(line.name.where, say::unknown_word, line.name.text, "a setting of 'inherit'",
                   suggest(line.name.text, known, "it has " + list_names(known)));
      return;
    }
    settings[line.name.text] =
        lowering_.fixed_number(*line.value, {&scope}, "a setting of 'inherit'");
  }
  const bool relative = settings.contains("cv");
  if (!settings.contains("heritability") || relative == settings.contains("sd")) {
    report.error(statement.where, say::needs_setting, "'heritability', and either 'sd' or 'cv'");
    return;
  }
  const Symbol* trait = scope.find(statement.name.text);
  if (trait == nullptr || trait->kind() != Kind::trait ||
      std::ranges::any_of(settings, [](const auto& setting) { return !setting.second; })) {
    return;
  }
  if (trait->statement->drawn) {
    report.error(trait->statement->value->where, say::cannot_draw);
  }
  for (std::size_t i = 0; i < trait->elements.size(); ++i) {
    const auto breeding = index_of(model_.populations[scope.population].variables,
                                   trait->name(i) + ".breeding_value");
    genetics_[scope.population].push_back(
        {trait->elements[i].place, first_variable_column + breeding.value_or(0),
         settings["heritability"], settings[relative ? "cv" : "sd"], relative, settings["classes"],
         settings["range"], statement.where});
    model_.requirements.push_back(
        {{apply(Op::less_equal, apply(Op::abs, settings["heritability"] - 0.5),
                lowering_.graph.constant(0.5)),
          statement.where},
         "a heritability must be between 0 and 1"});
  }
}

// The breeder's equation: a class keeps the heritable share of its deviation from the mean.
void Newborns::spread_trait(const Genetics& genetics, Expr mean, int population,
                            std::vector<Step>& steps) {
  const Expr sd = genetics.relative ? genetics.spread * apply(Op::abs, mean) : genetics.spread;
  const Distribution classes{.kind = Distribution::Kind::classes,
                             .arguments = {mean, sd, genetics.classes, genetics.range},
                             .where = genetics.where};
  const Expr deviation = lowering_.graph.column(population, genetics.trait) - mean;
  steps.push_back({genetics.trait, classes, false});
  steps.push_back({genetics.breeding_value,
                   exactly(mean + genetics.heritability * deviation, genetics.where), false});
}

std::vector<Step> Newborns::assignments(std::span<const Statement> lines, const Context& context,
                                        const Scope& target) {
  std::vector<Step> steps;
  std::map<int, int> lines_by_column;
  for (const Statement& line : lines) {
    if (line.name.text == "age" && target.find("age") == nullptr) {
      steps.push_back(
          {age_column, lowering_.distribution(*line.value, line.drawn, context), false});
    } else if (Symbol* symbol = state_named(line.name, target, lowering_.report, true)) {
      for (const auto& [element, definition] : lowering_.elements_set(line, *symbol, context)) {
        const int column = symbol->elements[element].place;
        const auto [earlier, is_new] =
            lines_by_column.emplace(column, definition.formula->where.line);
        if (!is_new) {
          lowering_.report.error(line.name.where, say::duplicate, symbol->name(element),
                                 earlier->second);
        }
        steps.push_back(
            {column, lowering_.distribution(*definition.formula, line.drawn, definition.context),
             false});
      }
    }
  }
  return steps;
}

Newborn Newborns::founder(const Scope& scope, std::vector<Step> given) {
  const int population = scope.population;
  for (const Genetics& genetics : genetics_[population]) {
    const Step* set = step_for(given, genetics.trait);
    const Distribution value =
        (set != nullptr ? set : step_for(at_birth_[population], genetics.trait))->value;
    if (value.kind == Distribution::Kind::point && !value.arguments.empty()) {
      std::erase_if(given, [&](const Step& step) { return step.column == genetics.trait; });
      spread_trait(genetics, value.arguments[0], population, given);
    }
  }
  return complete(population, std::move(given));
}

void Newborns::carry_over(int parent, int target, bool moves, std::vector<Step>& steps) {
  Graph& graph = lowering_.graph;
  const Population& from = model_.populations[parent];
  const Population& to = model_.populations[target];
  const auto given = places_by_column(steps);
  std::map<std::string_view, int> sources;
  for (const Variable& variable : from.variables) {
    sources.emplace(variable.name, static_cast<int>(sources.size()));
  }
  lowering_.spend(sources.size() + from.stages.size() * to.stages.size() / 100, from.where);
  const auto carry = [&](int column, Expr value) {
    if (!given.contains(column)) {
      steps.push_back({column, exactly(value, to.where), true});
    }
  };
  int column = first_variable_column;
  for (const Variable& variable : to.variables) {
    const auto source = sources.find(variable.name);
    if (source != sources.end() &&
        (moves || (variable.role == Variable::Role::trait &&
                   from.variables[source->second].role != Variable::Role::state))) {
      carry(column, graph.column(parent, first_variable_column + source->second));
    }
    ++column;
  }
  if (!moves) {
    return;
  }
  carry(age_column, graph.column(parent, age_column));
  Expr stage = graph.constant(0);
  for (std::size_t i = 0; i < from.stages.size(); ++i) {
    if (const auto same = index_of(to.stages, from.stages[i].name)) {
      stage = select(is_zero(graph.column(parent, stage_column) - static_cast<double>(i)),
                     graph.constant(*same), stage);
    }
  }
  if (!stage->is(0)) {
    carry(stage_column, stage);
  }
}

Newborn Newborns::offspring(const Statement& statement, const Context& parent, Scope& target,
                            Expr count) {
  Graph& graph = lowering_.graph;
  const int table = parent.scope->population;
  std::vector<Step> steps = assignments(statement.body, parent, target);
  for (Step& step : steps) {
    step.reads_parent = true;
  }
  carry_over(table, target.population, statement.kind == Kind::transition, steps);
  for (const Genetics& genetics : genetics_[target.population]) {
    if (step_for(steps, genetics.trait) != nullptr || !count) {
      continue;
    }
    const auto& at_birth = step_for(at_birth_[target.population], genetics.trait)->value.arguments;
    if (at_birth.empty()) {
      continue;
    }
    Expr mean = at_birth[0];
    const auto& variables = model_.populations[table].variables;
    auto source = index_of(variables, name_of(target.population, genetics.breeding_value));
    source = source ? source : index_of(variables, name_of(target.population, genetics.trait));
    if (source) {
      // Weighted by offspring; while there are none, any value near the parents' will do.
      const Expr value = graph.column(table, first_variable_column + *source);
      const Expr density = graph.column(table, density_column);
      for (const Expr weight : {density, density * count}) {
        const Expr total = sum_over(table, weight);
        mean = select(is_zero(total), mean, sum_over(table, weight * value) / total);
      }
    }
    spread_trait(genetics, mean, target.population, steps);
  }
  return complete(target.population, std::move(steps));
}

// Adds what is as at birth, and puts each step after those that it reads.
Newborn Newborns::complete(int population, std::vector<Step> steps) {
  const std::size_t traits = genetics_[population].size();
  lowering_.spend(at_birth_[population].size() * (1 + traits / 100),
                  model_.populations[population].where);
  auto places = places_by_column(steps);
  for (const Step& step : at_birth_[population]) {
    if (!places.contains(step.column)) {
      steps.push_back(step);
    }
  }
  for (const Genetics& genetics : genetics_[population]) {
    if (step_for(steps, genetics.breeding_value) == nullptr) {
      steps.push_back({genetics.breeding_value,
                       exactly(lowering_.graph.column(population, genetics.trait), genetics.where),
                       false});
    }
  }
  std::ranges::stable_partition(steps, &Step::reads_parent);
  places = places_by_column(steps);
  Newborn newborn{population};
  std::map<int, Lazy> placed;
  const std::function<void(const Step&)> place = [&](const Step& step) {
    lowering_.once(placed[step.column], {name_of(population, step.column), step.value.where}, [&] {
      for (const int column :
           step.reads_parent ? std::vector<int>() : columns_read(step.value, lowering_)) {
        if (const auto earlier = places.find(column); earlier != places.end()) {
          place(steps[earlier->second]);
        }
      }
      newborn.steps.push_back(step);
      return Expr();
    });
  };
  std::ranges::for_each(steps, place);
  return newborn;
}

std::string Newborns::name_of(int population, int column) const {
  return column_name(model_.populations[population], column);
}

}  // namespace pspm::semantics

#include "compiler/semantics/declare.hpp"

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

void check_attributes(const Statement& statement, const Scope& scope, TimeKind time,
                      Report& report) {
  const bool is_i_state = statement.kind == Kind::state && scope.population != no_table;
  const bool of_individual = is_i_state || statement.kind == Kind::trait;
  if (statement.drawn && !of_individual) {
    report.error(statement.value->where, say::cannot_draw);
  }
  if ((statement.bins || statement.integer) && !is_i_state) {
    report.error(statement.where, say::stray_attribute, statement.bins ? "'bins'" : "'integer'",
                 statement.keyword, "only an individual's state has a mesh");
  }
  if (statement.domain.low && !of_individual && statement.kind != Kind::param) {
    report.error(statement.domain.low->where, say::stray_attribute, "a range", statement.keyword,
                 "to bound a value, use min and max");
  }
  if (is_i_state && time == TimeKind::continuous && statement.domain.low) {
    report.warning(statement.domain.low->where, say::idle_range, statement.name.text);
  }
  if (is_i_state && time == TimeKind::discrete &&
      (!statement.domain.low || (statement.bins != nullptr) == statement.integer)) {
    report.error(statement.name.where, say::needs_mesh, statement.name.text);
  }
}

void enter(const Statement& statement, Scope& scope, TimeKind time, Report& report) {
  scope.statements.push_back(&statement);
  const Kind kind = statement.kind;
  if (kind != Kind::param && kind != Kind::state && kind != Kind::trait && kind != Kind::let &&
      kind != Kind::stage && kind != Kind::input && kind != Kind::function) {
    return;
  }
  const syntax::Name& name = statement.name;
  if (name.text.find('.') != std::string::npos) {
    report.error(name.where, say::dotted_name);
  }
  // A `start` block could not tell such a state from the group's own density.
  if (name.text == "density" && scope.population != no_table &&
      (kind == Kind::state || kind == Kind::trait)) {
    report.error(name.where, say::reserved_name, name.text);
  }
  for (auto word = statement.words.begin(); kind == Kind::function && word != statement.words.end();
       ++word) {
    if (std::ranges::find(statement.words.begin(), word, word->text, &syntax::Name::text) != word) {
      report.error(word->where, say::duplicate, word->text, name.where.line);
    }
  }
  check_attributes(statement, scope, time, report);
  Symbol& symbol = scope.symbols.emplace_back(Symbol{&statement, &scope});
  const auto [earlier, is_new] =
      (kind == Kind::function ? scope.functions : scope.values).emplace(name.text, &symbol);
  if (!is_new) {
    report.error(name.where, say::duplicate, name.text, earlier->second->statement->where.line);
    scope.symbols.pop_back();
  }
}

void enter_names(const Assembly& assembly, Lowering& lowering, Model& model) {
  Report& report = lowering.report;
  for (const Statement& function : assembly.imported_functions) {
    enter(function, lowering.imported, model.time, report);
  }
  for (const Statement& statement : assembly.statements) {
    Scope* scope = &lowering.model;
    if (statement.kind == Kind::population) {
      const int number = static_cast<int>(model.populations.size());
      scope = &lowering.populations.emplace_back(Scope{scope, number, statement.name.text});
      lowering.population_by_name.emplace(scope->name, scope);
      model.populations.emplace_back().name = statement.name.text;
      model.populations.back().where = statement.name.where;
    } else if (statement.kind != Kind::environment) {
      if (statement.kind == Kind::output && statement.value) {
        lowering.outputs.emplace(statement.name.text, Symbol{&statement, scope});
      }
      enter(statement, *scope, model.time, report);
      continue;
    }
    for (const Statement& line : statement.body) {
      enter(line, *scope, model.time, report);
    }
  }
}

void place_variables(Scope& scope, std::vector<Variable>& variables, int first_place) {
  for (Symbol& symbol : scope.symbols) {
    if (symbol.kind() != Kind::state && symbol.kind() != Kind::trait) {
      continue;
    }
    for (std::size_t i = 0; i < symbol.elements.size(); ++i) {
      symbol.elements[i].place = first_place + static_cast<int>(variables.size());
      variables.push_back({quantity_of(symbol, i, {}), symbol.kind() == Kind::trait
                                                           ? Variable::Role::trait
                                                           : Variable::Role::state});
    }
  }
}

// A quantitative trait carries its breeding value beside it.
void add_breeding_values(const Scope& scope, Population& population, Report& report) {
  for (const Statement* statement : scope.statements) {
    if (statement->kind != Kind::inherit) {
      continue;
    }
    const Symbol* trait = scope.find(statement->name.text);
    if (trait == nullptr || trait->kind() != Kind::trait) {
      report.error(statement->name.where, say::unknown_word, statement->name.text, "a trait",
                   fmt::format("declare it: trait {} = VALUE", statement->name.text));
      continue;
    }
    if (statement->words[0].text != "quantitative") {
      continue;
    }
    for (const Element& element : trait->elements) {
      Variable& expressed = population.variables[element.place - first_variable_column];
      expressed.role = Variable::Role::quantitative_trait;
      Variable breeding = expressed;
      breeding.name += ".breeding_value";
      breeding.role = Variable::Role::breeding_value;
      population.variables.push_back(std::move(breeding));
    }
  }
}

}  // namespace

void declare(const Assembly& assembly, Lowering& lowering, Model& model) {
  enter_names(assembly, lowering, model);
  std::vector<Scope*> scopes{&lowering.model};
  for (Scope& scope : lowering.populations) {
    scopes.push_back(&scope);
  }
  // Parameters first, so that they are numbered in file order whatever reads them.
  for (const bool parameters : {true, false}) {
    for (Scope* scope : scopes) {
      for (Symbol& symbol : scope->symbols) {
        if ((symbol.kind() == Kind::param) == parameters) {
          lowering.size(symbol);
        }
      }
    }
  }
  place_variables(lowering.model, model.environment, first_variable_slot);
  for (Symbol& symbol : lowering.model.symbols) {
    if (symbol.kind() == Kind::input) {
      symbol.elements[0].place = model.first_temporary();
      model.inputs.push_back(
          {quantity_of(symbol, 0, lowering.graph.global(model.first_temporary()))});
    }
  }
  for (Scope& scope : lowering.populations) {
    Population& population = model.populations[scope.population];
    place_variables(scope, population.variables, first_variable_column);
    add_breeding_values(scope, population, lowering.report);
    for (Symbol& symbol : scope.symbols) {
      if (symbol.kind() == Kind::stage && !symbol.elements.empty()) {
        symbol.elements[0].place = static_cast<int>(population.stages.size());
        Stage& stage = population.stages.emplace_back();
        stage.name = symbol.name();
        stage.where = symbol.statement->name.where;
      }
    }
  }
}

Variable& variable_of(const Symbol& symbol, std::size_t element, Model& model) {
  const int place = symbol.elements[element].place;
  const int table = symbol.scope->population;
  return table == no_table ? model.environment[place - first_variable_slot]
                           : model.populations[table].variables[place - first_variable_column];
}

Quantity quantity_of(const Symbol& symbol, std::size_t element, Expr value) {
  const Statement& statement = *symbol.statement;
  return {
      {value, statement.name.where}, symbol.name(element), statement.unit, statement.description};
}

Symbol* state_named(const syntax::Name& name, const Scope& scope, Report& report, bool traits_too) {
  const auto fits = [&](const Symbol& symbol) {
    return symbol.kind() == Kind::state || (traits_too && symbol.kind() == Kind::trait);
  };
  Symbol* found = scope.find(name.text);
  if (found != nullptr && fits(*found)) {
    return found;
  }
  std::vector<std::string> names;
  for (const Symbol& symbol : scope.symbols) {
    if (fits(symbol)) {
      names.push_back(symbol.name());
    }
  }
  const std::string owner =
      scope.population == no_table ? "the environment" : fmt::format("population '{}'", scope.name);
  report.error(
      name.where, say::not_a_state, name.text, owner,
      found != nullptr
          ? fmt::format("it is a '{}'; only a 'state' can change", found->statement->keyword)
          : suggest(name.text, names, fmt::format("declare it: state {} = VALUE", name.text)));
  return nullptr;
}

}  // namespace pspm::semantics

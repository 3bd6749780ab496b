// Finds what a name stands for.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/semantics/lowering.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

const Local* find_local(const std::string& name, const Context& context) {
  const Local* local = context.locals;
  while (local != nullptr && local->name != name) {
    local = local->outer;
  }
  return local;
}

void add_names(const Scope& scope, std::vector<std::string>& names) {
  for (const auto& [name, symbol] : scope.values) {
    names.push_back(name);
  }
  if (scope.population != no_table) {
    names.emplace_back("age");
  }
}

}  // namespace

Expr Lowering::without_index(Expr value, const Expression& expression) {
  if (!expression.operands.empty()) {
    report.error(expression.name.where, say::not_an_array, expression.name.text);
    return {};
  }
  return value;
}

Expr Lowering::subscripted(Symbol& symbol, const Expression& expression, const Context& context) {
  symbol.used = true;
  if (!size(symbol)) {
    return {};
  }
  if (!symbol.is_array) {
    return without_index(read(symbol, 0), expression);
  }
  if (expression.operands.empty()) {
    report.error(expression.name.where, say::needs_index, symbol.name(), symbol.first_index);
    return {};
  }
  const auto index = whole_number(*expression.operands[0], context, "an index");
  const auto element = index ? element_at(symbol, *index, expression.where) : std::nullopt;
  return element ? read(symbol, *element) : Expr();
}

// The names that every individual has without defining them.
std::optional<Expr> Lowering::in_population(Scope& scope, const Expression& expression) {
  const std::string& name = expression.name.text;
  if (name == "age") {
    return without_index(graph.column(scope.population, age_column), expression);
  }
  std::optional<Expr> total;
  if (name != "mortality" && name != "survival" && name != "fecundity") {
    return total;
  }
  spend(scope.statements.size() / 50, expression.where);
  for (const Statement* statement : scope.statements) {
    if (statement->keyword == name &&
        (statement->kind == Kind::assignment || statement->kind == Kind::fecundity)) {
      const Expr each = rate(scope, *statement);
      total = !total ? each : *total && each ? *total + each : Expr();
    }
  }
  return total;
}

std::optional<Expr> Lowering::built_in(const Expression& expression) {
  const std::string& name = expression.name.text;
  if (name == "pi" || name == "inf") {
    return without_index(graph.constant(name == "pi" ? std::numbers::pi : HUGE_VAL), expression);
  }
  if (name == "day" && !has_seasons) {
    report.error(expression.where, say::needs_season, name);
    return Expr();
  }
  if (name == "time" || name == "day") {
    return without_index(graph.global(name == "time" ? time_slot : day_slot), expression);
  }
  return std::nullopt;
}

Expr Lowering::reference(const Expression& expression, const Context& context) {
  if (!expression.owner.empty()) {
    return member(expression, context);
  }
  const std::string& name = expression.name.text;
  if (const Local* local = find_local(name, context)) {
    if (local->group != nullptr) {
      report.error(expression.where, say::individual_as_value, name);
    }
    return without_index(local->value, expression);
  }
  // The standard library's `pi` is not the model's.
  if (const auto known = is_standard_library(*expression.where.file) && name == "pi"
                             ? built_in(expression)
                             : std::nullopt) {
    return *known;
  }
  for (Scope* scope = context.scope; scope != nullptr; scope = scope->outer) {
    if (Symbol* symbol = scope->find(name)) {
      return subscripted(*symbol, expression, context);
    }
  }
  if (context.scope->population != no_table) {
    if (const auto known = in_population(*context.scope, expression)) {
      return *known;
    }
  }
  if (const auto known = built_in(expression)) {
    return *known;
  }
  if (const auto output = outputs.find(name); output != outputs.end()) {
    return subscripted(output->second, expression, context);
  }
  report_unknown(expression.name, context);
  return {};
}

void Lowering::report_unknown(const syntax::Name& name, const Context& context) {
  if (model.functions.contains(name.text) || imported.functions.contains(name.text)) {
    report.error(name.where, say::function_as_value, name.text);
    return;
  }
  static const std::map<std::string, std::string> habits{
      {"e", "write e^x as exp(x)"},
      {"t", "the time is called 'time'"},
      {"π", "write 'pi'"},
      {"TRUE", "write a condition such as 1 > 0"},
      {"FALSE", "write a condition such as 1 < 0"},
      {"Inf", "write 'inf'"}};
  std::vector<std::string> names{"time"};
  for (const Local* local = context.locals; local != nullptr; local = local->outer) {
    if (local->group != nullptr &&
        (local->group->find(name.text) != nullptr || name.text == "age")) {
      report.error(name.where, say::unknown_name, name.text,
                   fmt::format("did you mean '{}.{}'?", local->name, name.text));
      return;
    }
    names.push_back(local->name);
  }
  for (const Scope& scope : populations) {
    const Symbol* symbol = scope.find(name.text);
    if (symbol != nullptr && symbol->kind() == Kind::param) {
      names.push_back(scope.name + "." + name.text);
    } else if (context.scope == &model && (symbol != nullptr || name.text == "age")) {
      report.error(name.where, say::needs_individual, name.text, scope.name);
      return;
    }
  }
  for (const Scope* scope = context.scope; scope != nullptr; scope = scope->outer) {
    add_names(*scope, names);
  }
  report.error(name.where, say::unknown_name, name.text,
               suggest(name.text, names,
                       habits.contains(name.text) ? habits.at(name.text)
                       : context.scope == &model
                           ? "define it with 'param', 'state' or 'let'"
                           : fmt::format("define it at the top level, or in population '{}'",
                                         context.scope->name)));
}

Expr Lowering::member(const Expression& expression, const Context& context) {
  const std::string& name = expression.name.text;
  const Local* owner = find_local(expression.owner.text, context);
  const bool of_individual = owner != nullptr && owner->group != nullptr;
  Scope* group = of_individual ? owner->group : population(expression.owner, context);
  if (group == nullptr) {
    return {};
  }
  std::optional<Expr> found;
  const Local* local = group == context.scope ? find_local(name, context) : nullptr;
  if (local != nullptr && local->per_individual) {
    found = without_index(local->value, expression);
  } else if (Symbol* symbol = group->find(name)) {
    found = subscripted(*symbol, expression, context);
  } else {
    found = in_population(*group, expression);
  }
  if (Symbol* shared = model.find(name);
      !found && shared != nullptr && shared->kind() == Kind::param) {
    found = subscripted(*shared, expression, context);
  }
  if (!found) {
    std::vector<std::string> names;
    add_names(*group, names);
    report.error(expression.name.where, say::unknown_member, group->name, name,
                 name == "density" ? "a sum weighs by density already: count individuals with 1"
                                   : suggest(name, names, "it has " + list_names(names)));
    return {};
  }
  if (*found && of_individual) {
    return graph.make({.op = Op::other, .args = {*found}, .index = owner->binder});
  }
  if (*found && !(*found)->is_scalar() && group != context.scope) {
    report.error(expression.where, say::needs_individual, name, group->name);
    return {};
  }
  return *found;
}

Scope* Lowering::population(const syntax::Name& name, const Context& context) {
  if (const auto found = population_by_name.find(name.text); found != population_by_name.end()) {
    return found->second;
  }
  if (name.text == "self" && context.scope->population != no_table) {
    return context.scope;
  }
  const auto names = names_of(populations);
  report.error(
      name.where, say::unknown_population, name.text,
      suggest(name.text, names,
              names.empty() ? "the model has none" : "the model has " + list_names(names)));
  return nullptr;
}

Scope* Lowering::target_of(const Statement& statement, Scope& scope) {
  return statement.name.empty() ? &scope : population(statement.name, {&scope});
}

Symbol* Lowering::parameter_named(const std::string& name) {
  const auto dot = name.find('.');
  const auto owner = dot == std::string::npos ? population_by_name.end()
                                              : population_by_name.find(name.substr(0, dot));
  Symbol* symbol = owner != population_by_name.end() ? owner->second->find(name.substr(dot + 1))
                                                     : model.find(name);
  return symbol != nullptr && symbol->kind() == Kind::param ? symbol : nullptr;
}

std::string Lowering::full_name(const Symbol& symbol, std::size_t element) const {
  return (symbol.scope == &model ? "" : symbol.scope->name + ".") + symbol.name(element);
}

}  // namespace pspm::semantics

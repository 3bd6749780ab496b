// Functions, built in and defined, and distributions.
#include <algorithm>
#include <cmath>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/ir/operations.hpp"
#include "compiler/semantics/lowering.hpp"
#include "runtime/model/tolerance.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using Kind = syntax::Expression::Kind;

struct DistributionForm {
  std::string name;
  Distribution::Kind kind;
  std::size_t arguments;
  std::string_view form;
};

const std::vector<DistributionForm>& distribution_forms() {
  static const std::vector<DistributionForm> forms{
      {"normal", Distribution::Kind::normal, 2, "normal(mean, sd)"},
      {"lognormal", Distribution::Kind::lognormal, 2, "lognormal(meanlog, sdlog)"},
      {"uniform", Distribution::Kind::uniform, 2, "uniform(low, high)"},
      {"gamma", Distribution::Kind::gamma, 2, "gamma(shape, rate)"},
      {"beta", Distribution::Kind::beta, 2, "beta(a, b)"},
      {"exponential", Distribution::Kind::exponential, 1, "exponential(rate)"},
      {"truncated", Distribution::Kind::point, 3, "truncated(distribution, low, high)"},
  };
  return forms;
}

// Halves go away from zero, as in C. Adding a full half would round the number just below it up,
// which is right only for a clock that rounding has left there.
Expr rounded(Expr x) {
  const Expr size = reads_clock(x) ? tolerant(Op::floor, apply(Op::abs, x) + 0.5)
                                   : apply(Op::floor, apply(Op::abs, x) + std::nextafter(0.5, 0));
  return select(is_negative(x), -size, size);
}

// Empty if there is no built-in function of one argument by this name.
std::function<Expr(Expr)> unary_function(const std::string& name) {
  if (name == "ceil") {
    return [](Expr x) { return -tolerant(Op::floor, -x); };
  }
  if (name == "floor") {
    return [](Expr x) { return tolerant(Op::floor, x); };
  }
  if (name == "round") {
    return rounded;
  }
  if (const auto index = index_of(ir::functions(), name)) {
    return [op = ir::functions()[*index].op](Expr x) { return apply(op, x); };
  }
  return {};
}

Symbol* find_function(const std::string& name, const Context& context, const Scope& imported) {
  std::vector<const Scope*> scopes;
  for (const Scope* scope = context.scope; scope != nullptr; scope = scope->outer) {
    scopes.push_back(scope);
  }
  scopes.insert(context.imported ? scopes.begin() : scopes.end(), &imported);
  for (const Scope* scope : scopes) {
    if (const auto found = scope->functions.find(name); found != scope->functions.end()) {
      return found->second;
    }
    if (context.imported && (unary_function(name) || name == "min" || name == "max")) {
      break;
    }
  }
  return nullptr;
}

std::string advice_on_function(const std::string& name, const Context& context,
                               const Scope& imported) {
  static const std::map<std::string, std::string> habits{
      {"ln", "the natural logarithm is log(x)"},
      {"log2", "write log(x) / log(2)"},
      {"pow", "write a power as x^y"},
      {"power", "write a power as x^y"},
      {"pmin", "write min(a, b)"},
      {"pmax", "write max(a, b)"},
      {"ceiling", "write ceil(x)"},
      {"plogis", "write logistic(x)"},
      {"mod", "a remainder is x - n * floor(x / n)"},
      {"sign", "write (x > 0) - (x < 0)"},
      {"c", "write a list as [1, 2, 3]"},
      {"ifelse", "write: if CONDITION then A else B"},
      {"sum", "write: sum(i in POPULATION: i.NAME)"},
      {"mean", "write: mean(i in POPULATION: i.NAME)"}};
  if (const auto habit = habits.find(name); habit != habits.end()) {
    return habit->second;
  }
  for (const auto& part : built_in_names("stdlib")) {
    if (find_built_in("stdlib/" + part + ".pspm")->text.find("\nfn " + name + "(") !=
        std::string::npos) {
      return fmt::format("it is in the standard library: add 'import {}'", part);
    }
  }
  std::vector<std::string> names{"min", "max", "ceil", "round", "births"};
  for (const auto& function : ir::functions()) {
    names.emplace_back(function.name);
  }
  for (const Scope* scope : {&imported, static_cast<const Scope*>(context.scope),
                             static_cast<const Scope*>(context.scope->outer)}) {
    if (scope == nullptr) {
      continue;
    }
    if (const Symbol* value = scope->find(name)) {
      return value->is_array ? fmt::format("for an element, write {}[...]", name)
                             : fmt::format("for a product, write {} * (...)", name);
    }
    for (const auto& [known, symbol] : scope->functions) {
      names.push_back(known);
    }
  }
  return suggest(name, names, fmt::format("define it: fn {}(x) = ...", name));
}

}  // namespace

bool Lowering::count_arguments(const Expression& call, std::size_t wanted, std::string_view form) {
  if (call.operands.size() != wanted) {
    report.error(call.where, say::argument_count, call.name.text,
                 fmt::format("{} argument{}", wanted, wanted == 1 ? "" : "s"), call.operands.size(),
                 form);
  }
  return call.operands.size() == wanted;
}

Expr Lowering::call(const Expression& expression, const Context& context) {
  const std::string& name = expression.name.text;
  Symbol* defined = find_function(name, context, imported);
  if (defined == nullptr && name == "births") {
    return births(expression, context);
  }
  const auto unary = unary_function(name);
  if (defined == nullptr && !unary && name != "min" && name != "max") {
    if (index_of(distribution_forms(), name)) {
      report.error(expression.name.where, say::distribution_as_value, name);
    } else {
      report.error(expression.name.where, say::unknown_function, name,
                   advice_on_function(name, context, imported));
    }
    return {};
  }
  std::vector<Expr> arguments;
  arguments.reserve(expression.operands.size());
  for (const auto& operand : expression.operands) {
    arguments.push_back(defined != nullptr ? value(*operand, context) : number(*operand, context));
  }
  if (defined != nullptr) {
    std::vector<std::string> names;
    for (const auto& word : defined->statement->words) {
      names.push_back(word.text);
    }
    return count_arguments(expression, names.size(),
                           fmt::format("{}({})", name, fmt::join(names, ", ")))
               ? inline_call(*defined, arguments, expression.name.where)
               : Expr();
  }
  if (unary) {
    return count_arguments(expression, 1, name + "(x)") && arguments[0] ? unary(arguments[0])
                                                                        : Expr();
  }
  if (arguments.size() < 2) {
    report.error(expression.where, say::argument_count, name, "2 or more arguments",
                 arguments.size(), name + "(a, b)");
    return {};
  }
  if (arguments.size() > 2) {
    warn_of_decimal_comma(expression);
  }
  Expr result = arguments[0];
  for (const Expr next : arguments) {
    result = result && next ? apply(name == "min" ? Op::min : Op::max, result, next) : Expr();
  }
  return result;
}

// Only min, max and lists take any number of values, so only there can 0,5 pass for two. A list
// is suspect if its other commas have a space after them.
void Lowering::warn_of_decimal_comma(const Expression& values) {
  const Expression* tight = nullptr;
  std::string meant;
  bool spaced = values.kind == Kind::call;
  for (std::size_t i = 1; i < values.operands.size(); ++i) {
    const Expression* left = values.operands[i - 1].get();
    const Expression& right = *values.operands[i];
    if (left->where.line != right.where.line) {
      continue;
    }
    const bool touches = left->where.column + left->where.length + 1 == right.where.column;
    spaced |= !touches;
    while (left->kind == Kind::prefix || left->kind == Kind::chain) {
      left = left->operands.back().get();
    }
    const Expression* start = &right;
    while (start->kind == Kind::chain) {
      start = start->operands.front().get();
    }
    const std::string joined = left->name.text + "." + start->name.text;
    if (touches && left->kind == Kind::number && start->kind == Kind::number &&
        parse_number(joined)) {
      tight = left;
      meant = joined;
    }
  }
  if (tight != nullptr && spaced) {
    report.warning(tight->where, say::decimal_comma, meant);
  }
}

Expr Lowering::inline_call(Symbol& function, const std::vector<Expr>& arguments,
                           const Location& where) {
  function.used = true;
  if (std::ranges::find(open_calls_, &function) != open_calls_.end()) {
    report.error(where, say::recursion, function.name());
    return {};
  }
  std::vector<int> identities;
  std::deque<Local> locals;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    identities.push_back(arguments[i] ? arguments[i]->id : -1);
    locals.push_back(
        {function.statement->words[i].text, i > 0 ? &locals.back() : nullptr, arguments[i]});
  }
  if (const auto known = calls_.find({&function, identities}); known != calls_.end()) {
    return known->second;
  }
  const bool is_imported = function.scope == &imported;
  open_calls_.push_back(&function);
  const Expr result =
      value(*function.statement->value, {is_imported ? &model : function.scope,
                                         locals.empty() ? nullptr : &locals.back(), is_imported});
  open_calls_.pop_back();
  if (result || dead_arms_ == 0) {
    calls_[{&function, identities}] = result;
  }
  return result;
}

void Lowering::check_function(Symbol& function) {
  inline_call(function, std::vector<Expr>(function.statement->words.size()),
              function.statement->where);
}

Expr Lowering::births(const Expression& expression, const Context& context) {
  if (!count_arguments(expression, 1, "births(POPULATION)")) {
    return {};
  }
  const Scope* target =
      population({expression.operands[0]->name.text, expression.operands[0]->where}, context);
  if (target == nullptr) {
    return {};
  }
  if (!fecundities_) {
    fecundities_.emplace();
    for (Scope& parents : populations) {
      for (const auto* statement : parents.statements) {
        if (statement->kind == syntax::Statement::Kind::fecundity) {
          fecundities_->emplace(target_of(*statement, parents), std::pair(&parents, statement));
        }
      }
    }
  }
  Expr total = graph.constant(0);
  const auto [first, last] = fecundities_->equal_range(target);
  for (auto flow = first; flow != last; ++flow) {
    spend(1, expression.where);
    const auto [parents, statement] = flow->second;
    const Expr each = rate(*parents, *statement);
    if (!each) {
      return {};
    }
    const int table = parents->population;
    total = total + sum_over(table, graph.column(table, density_column) * each);
  }
  if (first == last) {
    report.warning(expression.where, say::no_births, target->name);
  }
  return total;
}

Distribution Lowering::distribution(const Expression& expression, bool drawn,
                                    const Context& context) {
  Distribution result{.where = expression.where};
  const auto& forms = distribution_forms();
  const auto index =
      expression.kind == Kind::call ? index_of(forms, expression.name.text) : std::nullopt;
  if (!drawn) {
    result.arguments = {number(expression, context)};
  } else if (!index && expression.kind != Kind::choice) {
    report.error(expression.where, say::needs_distribution,
                 suggest(expression.name.text, names_of(forms),
                         "write normal(mean, sd) or the like, or '=' for a plain value"));
  } else if (index && !count_arguments(expression, forms[*index].arguments, forms[*index].form)) {
    return result;
  } else if (expression.name.text == "truncated") {
    result = distribution(*expression.operands[0], true, context);
    const Expr low = number(*expression.operands[1], context);
    const Expr high = number(*expression.operands[2], context);
    if (!low || !high) {
      return {};
    }
    result.low = result.low ? apply(Op::max, result.low, low) : low;
    result.high = result.high ? apply(Op::min, result.high, high) : high;
    result.where = expression.where;
  } else {
    result.kind = index ? forms[*index].kind : Distribution::Kind::choice;
    for (const auto& operand : expression.operands) {
      result.arguments.push_back(number(*operand, context));
    }
  }
  if (std::ranges::find(result.arguments, Expr()) != result.arguments.end()) {
    result.arguments.clear();
  }
  return result;
}

}  // namespace pspm::semantics

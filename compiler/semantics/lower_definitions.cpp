// Works out definitions, element by element, when they are first read.
#include <algorithm>
#include <utility>

#include "compiler/semantics/lowering.hpp"

namespace pspm::semantics {

using syntax::Statement;
using Kind = Statement::Kind;

Expr Lowering::once(Lazy& lazy, const syntax::Name& name, const std::function<Expr()>& work) {
  if (lazy.progress == Lazy::Progress::started) {
    auto step = std::ranges::find(working_on_, &lazy, &std::pair<Lazy*, syntax::Name>::first);
    std::string path;
    for (; step != working_on_.end(); ++step) {
      path += fmt::format("{} (line {}) -> ", step->second.text, step->second.where.line);
    }
    report.error(name.where, say::cycle, name.text, path + name.text);
  } else if (lazy.progress == Lazy::Progress::untouched) {
    if (std::ssize(working_on_) > deepest_formula) {
      report.fatal(name.where, say::too_deep, deepest_formula);
    }
    lazy.progress = Lazy::Progress::started;
    working_on_.emplace_back(&lazy, name);
    // A definition means the same wherever it is first read.
    const int dead_arms = std::exchange(dead_arms_, 0);
    const int open_sums = std::exchange(open_sums_, 0);
    auto open_calls = std::exchange(open_calls_, {});
    const bool in_scenario = std::exchange(in_scenario_, false);
    lazy.value = work();
    in_scenario_ = in_scenario;
    dead_arms_ = dead_arms;
    open_sums_ = open_sums;
    open_calls_ = std::move(open_calls);
    working_on_.pop_back();
    lazy.progress = Lazy::Progress::done;
  }
  return lazy.value;
}

bool Lowering::size(Symbol& symbol) {
  const Statement& statement = *symbol.statement;
  const auto work = [&]() -> Expr {
    std::optional range = std::pair(0, 0);
    if (statement.subscript) {
      report.error(statement.subscript->where, say::needs_range, symbol.name());
      return {};
    }
    if (statement.extent.low) {
      symbol.is_array = true;
      range = index_range(statement.extent, {symbol.scope});
    } else if (statement.value && statement.value->kind == Expression::Kind::list) {
      symbol.is_array = true;
      range = std::pair(1, static_cast<int>(statement.value->operands.size()));
      warn_of_decimal_comma(*statement.value);
    }
    if (!range) {
      return {};
    }
    symbol.first_index = range->first;
    symbol.elements.resize(std::max(0, range->second - range->first + 1));
    constexpr std::size_t most_elements = 100'000;
    elements_ += symbol.elements.size();
    if (elements_ > most_elements) {
      report.fatal(statement.name.where, say::too_large);
    }
    for (std::size_t i = 0; i < symbol.elements.size() && symbol.kind() == Kind::param; ++i) {
      symbol.elements[i].place = static_cast<int>(parameters.size());
      parameters.emplace_back(&symbol, i);
    }
    return graph.truth(true);
  };
  return static_cast<bool>(once(symbol.sizing, statement.name, work));
}

Lowering::Definition Lowering::definition_of(const Symbol& symbol, std::size_t element) {
  const Statement& statement = *symbol.statement;
  const auto index = std::make_shared<Local>(
      Local{statement.counter.text, nullptr, graph.constant(symbol.index_of(element))});
  const Expression* formula = statement.value.get();
  if (formula->kind == Expression::Kind::list && symbol.is_array) {
    if (formula->operands.size() != symbol.elements.size()) {
      report.fatal(formula->where, say::list_length, formula->operands.size(),
                   symbol.elements.size());
    }
    formula = formula->operands[element].get();
  }
  return {formula, {symbol.scope, index.get()}, index};
}

std::vector<std::pair<std::size_t, Lowering::Definition>> Lowering::elements_set(
    const Statement& statement, Symbol& symbol, const Context& context) {
  if (!size(symbol)) {
    return {};
  }
  const auto& subscript = statement.subscript;
  if (!symbol.is_array && (subscript || statement.extent.low)) {
    report.error(statement.name.where, say::not_an_array, symbol.name());
    return {};
  }
  std::string counter = statement.counter.text;
  std::optional range = std::pair(symbol.first_index, symbol.index_of(symbol.elements.size()) - 1);
  if (statement.extent.low) {
    range = index_range(statement.extent, context);
  } else if (subscript) {
    const std::string& word = subscript->name.text;
    const bool defined = context.scope->find(word) != nullptr || model.find(word) != nullptr;
    if (subscript->is_plain_name() && (!defined || word == symbol.statement->counter.text)) {
      counter = word;
    } else {
      const auto index = whole_number(*subscript, context, "an index");
      range = index ? std::optional(std::pair(*index, *index)) : std::nullopt;
    }
  }
  const Expression* formula = statement.value.get();  // none in `output R[2]`
  const bool listed =
      formula != nullptr && formula->kind == Expression::Kind::list && symbol.is_array;
  if (range && listed && std::ssize(formula->operands) != range->second - range->first + 1) {
    report.fatal(formula->where, say::list_length, formula->operands.size(),
                 range->second - range->first + 1);
  }
  std::vector<std::pair<std::size_t, Definition>> elements;
  for (int index = range ? range->first : 0; range && index <= range->second; ++index) {
    spend(5, statement.name.where);  // what is set takes more memory than a term
    if (const auto element = element_at(symbol, index, statement.name.where)) {
      const auto local =
          std::make_shared<Local>(Local{counter, context.locals, graph.constant(index)});
      elements.emplace_back(
          *element, Definition{listed ? formula->operands[index - range->first].get() : formula,
                               {context.scope, local.get()},
                               local});
    }
  }
  return elements;
}

std::optional<std::size_t> Lowering::element_at(const Symbol& symbol, int index,
                                                const Location& where) {
  const int last = symbol.index_of(symbol.elements.size()) - 1;
  if (index >= symbol.first_index && index <= last) {
    return index - symbol.first_index;
  }
  if (dead_arms_ == 0) {
    report.error(where, say::index_range, symbol.name(), index, symbol.first_index, last);
  }
  return std::nullopt;
}

Expr Lowering::default_of(Symbol& parameter, std::size_t element) {
  const syntax::Name name{parameter.name(element), parameter.statement->name.where};
  return once(parameter.elements[element].default_value, name, [&] {
    const Definition definition = definition_of(parameter, element);
    return fixed_number(*definition.formula, definition.context, "a parameter");
  });
}

Expr Lowering::scenario_value(Symbol& parameter, std::size_t element,
                              const Definition& definition) {
  const Expr itself = graph.parameter(parameter.elements[element].place);
  const Expr by_default = default_of(parameter, element);
  const bool outside = std::exchange(in_scenario_, true);
  const Expr formula = fixed_number(*definition.formula, definition.context, "a scenario");
  in_scenario_ = outside;
  return rewrite(formula, [&](Expr node, Expr rebuilt) {
    spend(1, definition.formula->where);
    return node == itself && by_default ? by_default : rebuilt;
  });
}

// Replaces each parameter by its value under the settings, and records that it can no longer
// change.
Expr Lowering::compiled_in(Expr expression, const Location& where) {
  bool failed = false;
  const auto formula_of = [&](Symbol& symbol, std::size_t element) {
    if (const auto set = settings_.values.find(full_name(symbol, element));
        set != settings_.values.end()) {
      return graph.constant(set->second);
    }
    for (auto later = scenario.rbegin(); later != scenario.rend(); ++later) {
      const Statement& line = *later;
      spend(1, where);
      if (parameter_named(line.name.text) != &symbol) {
        continue;
      }
      for (const auto& [which, definition] : elements_set(line, symbol, {&model})) {
        if (which == element) {
          return scenario_value(symbol, element, definition);
        }
      }
    }
    return default_of(symbol, element);
  };
  const Expr result = rewrite(expression, [&](Expr node, Expr rebuilt) {
    spend(node->op == Op::constant ? 0 : 1, where);
    if (node->op != Op::parameter) {
      return rebuilt;
    }
    Symbol& symbol = *parameters[node->index].first;
    const std::size_t index = parameters[node->index].second;
    Element& element = symbol.elements[index];
    const Expr known = once(element, symbol.statement->name, [&] {
      const Expr formula = formula_of(symbol, index);
      return formula ? compiled_in(formula, where) : formula;
    });
    failed |= !known;
    element.compiled_in = known ? graph.evaluate(known, {}) : 0;
    return graph.constant(*element.compiled_in);
  });
  return failed ? Expr() : result;
}

Expr Lowering::read(Symbol& symbol, std::size_t element) {
  Element& entry = symbol.elements[element];
  const int table = symbol.scope->population;
  switch (symbol.kind()) {
    case Kind::param:
      if (!default_of(symbol, element)) {
        return {};
      }
      return entry.compiled_in && !in_scenario_ ? graph.constant(*entry.compiled_in)
                                                : graph.parameter(entry.place);
    case Kind::stage:
      return apply(Op::equal, graph.column(table, stage_column), graph.constant(entry.place));
    case Kind::let:
    case Kind::output:
      return once(entry, {symbol.name(element), symbol.statement->name.where}, [&] {
        const Definition definition = definition_of(symbol, element);
        return value(*definition.formula, definition.context);
      });
    default:
      if (entry.place == 0) {  // states are placed once all arrays have their size
        return graph.global(time_slot);
      }
      return table == no_table ? graph.global(entry.place) : graph.column(table, entry.place);
  }
}

Expr Lowering::rate(Scope& scope, const Statement& statement) {
  return once(scope.rates[&statement], {statement.keyword, statement.where},
              [&] { return number(*statement.value, {&scope}); });
}

}  // namespace pspm::semantics

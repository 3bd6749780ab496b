// The names that a model defines, and the places from which formulas look them up.
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "compiler/syntax/tree.hpp"
#include "runtime/model/expr.hpp"

namespace pspm::semantics {

struct Scope;

/// A value that is worked out when first read, so that definitions may stand in any order.
struct Lazy {
  enum class Progress { untouched, started, done };
  Progress progress = Progress::untouched;
  Expr value = {};  // absent after an error
};

struct Element : Lazy {
  int place = 0;                           // its parameter number, global slot, column or stage
  std::optional<double> compiled_in = {};  // a parameter that an array's size or index needs
  Lazy default_value = {};                 // of a parameter
};

struct Symbol {
  const syntax::Statement* statement = nullptr;
  Scope* scope = nullptr;
  Lazy sizing = {};
  bool is_array = false;
  int first_index = 0;
  std::vector<Element> elements = {};
  bool used = false;

  [[nodiscard]] syntax::Statement::Kind kind() const { return statement->kind; }
  [[nodiscard]] const std::string& name() const { return statement->name.text; }

  /// `R` or `R[2]`.
  [[nodiscard]] std::string name(std::size_t element) const {
    return is_array ? name() + "[" + std::to_string(index_of(element)) + "]" : name();
  }
  [[nodiscard]] int index_of(std::size_t element) const {
    return first_index + static_cast<int>(element);
  }
};

/// The whole model with its environment, one population, or the imported functions.
struct Scope {
  Scope* outer = nullptr;
  int population = no_table;
  std::string name = {};
  std::vector<const syntax::Statement*> statements = {};
  std::deque<Symbol> symbols = {};  // in file order
  std::map<std::string, Symbol*> values = {};
  std::map<std::string, Symbol*> functions = {};
  std::map<const syntax::Statement*, Lazy> rates = {};  // mortality, survival and fecundities

  /// The value of this name, in this scope alone; null if there is none.
  [[nodiscard]] Symbol* find(const std::string& wanted) const {
    const auto found = values.find(wanted);
    return found != values.end() ? found->second : nullptr;
  }
};

/// A function's argument, an index, an event's `let`, or the individual that a sum runs over.
struct Local {
  std::string name;
  const Local* outer = nullptr;
  Expr value = {};
  Scope* group = nullptr;  // for an individual
  int binder = 0;
  bool per_individual = false;  // an event's `let`, which `d.name` may read
};

struct Context {
  Scope* scope = nullptr;
  const Local* locals = nullptr;
  bool imported = false;  // imported functions see each other before the model's names
};

}  // namespace pspm::semantics

// Turns formulas into expressions: resolves names, checks conditions against numbers, inlines
// functions and unrolls arrays. After an error the result is absent, and what reads it stays quiet.
//
// The methods are in the lower_*.cpp files.
#pragma once

#include <functional>

#include "compiler/semantics/report.hpp"
#include "compiler/semantics/symbols.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::semantics {

constexpr int deepest_formula = 2000;

class Lowering {
 public:
  Lowering(Graph& owner, Report& messages, const Settings& settings)
      : graph(owner), report(messages), settings_(settings) {}

  Graph& graph;
  Report& report;
  Scope model;
  Scope imported;
  std::deque<Scope> populations;
  std::map<std::string, Scope*> population_by_name;
  std::map<std::string, Symbol> outputs;
  std::vector<std::pair<Symbol*, std::size_t>> parameters;  // symbol and element, by number
  std::span<const syntax::Statement> scenario;  // the lines of the one that the settings name
  bool has_seasons = false;

  /// Counts work towards the limit on a model's size. A term of a formula is 1.
  void spend(std::size_t work, const Location& where);

  // ---- Formulas

  Expr value(const syntax::Expression& expression, const Context& context);
  Expr number(const syntax::Expression& expression, const Context& context);
  Expr condition(const syntax::Expression& expression, const Context& context);

  /// A number that reads only parameters. `what` names it in a message.
  Expr fixed_number(const syntax::Expression& expression, const Context& context,
                    std::string_view what);

  /// A whole number that is known now. The parameters that it reads are compiled in.
  std::optional<int> whole_number(const syntax::Expression& expression, const Context& context,
                                  std::string_view what);
  std::optional<std::pair<int, int>> index_range(const syntax::Range& range,
                                                 const Context& context);

  /// The right side of `=` or `~`; no arguments after an error.
  Distribution distribution(const syntax::Expression& expression, bool drawn,
                            const Context& context);

  // ---- Names

  /// Does `work` the first time, and reports a cycle with its path if the work leads back here.
  Expr once(Lazy& lazy, const syntax::Name& name, const std::function<Expr()>& work);

  /// Fixes the extent of an array, and numbers a parameter. False after an error.
  bool size(Symbol& symbol);
  Expr read(Symbol& symbol, std::size_t element);
  Expr default_of(Symbol& parameter, std::size_t element);

  /// What a definition says of one element, and where that is to be read.
  struct Definition {
    const syntax::Expression* formula = nullptr;
    Context context;
    std::shared_ptr<Local> index;
  };
  Definition definition_of(const Symbol& symbol, std::size_t element);

  /// What `R[j]' = ...`, `R[2] = ...` or `R = ...` says of each element of `symbol` that it means.
  std::vector<std::pair<std::size_t, Definition>> elements_set(const syntax::Statement& statement,
                                                               Symbol& symbol,
                                                               const Context& context);

  /// What a line of a scenario gives a parameter. `K = 2 * K` doubles the default.
  Expr scenario_value(Symbol& parameter, std::size_t element, const Definition& definition);

  /// The value of a `mortality`, `survival` or `fecundity` statement.
  Expr rate(Scope& scope, const syntax::Statement& statement);

  Scope* population(const syntax::Name& name, const Context& context);

  /// Where a birth or transition leads.
  Scope* target_of(const syntax::Statement& statement, Scope& scope);

  /// The parameter called `K` or `cod.l_M`; null if there is none.
  Symbol* parameter_named(const std::string& name);
  [[nodiscard]] std::string full_name(const Symbol& symbol, std::size_t element) const;

  /// Looks for slips in a function that nothing calls.
  void check_function(Symbol& function);

 private:
  using Expression = syntax::Expression;

  Expr lower(const Expression& expression, const Context& context);
  Expr chain(const Expression& expression, const Context& context);
  Expr comparisons(const Expression& expression, const Context& context);
  Expr cases(const Expression& expression, const Context& context);
  Expr over_range(const Expression& expression, const Context& context);
  Expr over_group(const Expression& expression, const Context& context);
  Expr close_sum(Expr summand, const Local& individual, const Location& where);

  Expr call(const Expression& expression, const Context& context);
  Expr inline_call(Symbol& function, const std::vector<Expr>& arguments, const Location& where);
  void warn_of_decimal_comma(const Expression& values);
  Expr births(const Expression& expression, const Context& context);
  bool count_arguments(const Expression& call, std::size_t wanted, std::string_view form);

  Expr reference(const Expression& expression, const Context& context);
  Expr member(const Expression& expression, const Context& context);
  std::optional<Expr> in_population(Scope& scope, const Expression& expression);
  std::optional<Expr> built_in(const Expression& expression);
  Expr subscripted(Symbol& symbol, const Expression& expression, const Context& context);
  Expr without_index(Expr value, const Expression& expression);
  std::optional<std::size_t> element_at(const Symbol& symbol, int index, const Location& where);
  void report_unknown(const syntax::Name& name, const Context& context);
  Expr compiled_in(Expr expression, const Location& where);

  const Settings& settings_;
  std::vector<std::pair<Lazy*, syntax::Name>> working_on_;
  std::vector<Symbol*> open_calls_;
  std::map<std::pair<Symbol*, std::vector<int>>, Expr> calls_;
  std::optional<std::multimap<const Scope*, std::pair<Scope*, const syntax::Statement*>>>
      fecundities_;  // by target
  int open_sums_ = 0;
  bool in_scenario_ = false;  // where parameters stay symbols, even those that are compiled in
  int depth_ = 0;
  std::size_t work_ = 0;
  std::size_t elements_ = 0;
  int dead_arms_ = 0;  // inside arms that a constant condition rules out, where an index may stray
};

}  // namespace pspm::semantics

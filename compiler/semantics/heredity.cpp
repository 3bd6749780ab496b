#include "compiler/semantics/heredity.hpp"

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;
using Mode = Inheritance::Kind;

constexpr double most_loci = 1000;

class HeredityChecker {
 public:
  HeredityChecker(Lowering& lowering, Model& model, Scope& scope)
      : lowering_(lowering),
        graph_(lowering.graph),
        model_(model),
        scope_(scope),
        population_(model.populations[scope.population]) {}

  void run() {
    for (const Statement* statement : scope_.statements) {
      if (statement->kind == Kind::reproduction) {
        read_reproduction(*statement);
      } else if (statement->kind == Kind::inherit && statement->words[0].text != "quantitative") {
        read_genes(*statement);
      }
    }
  }

 private:
  bool is_known(const Statement& line, const std::vector<std::string>& known,
                const std::string& block) {
    const std::string& name = line.name.text;
    if (std::ranges::find(known, name) == known.end()) {
      lowering_.report.error(line.name.where, say::unknown_word, name,
                             fmt::format("a setting of '{}'", block),
                             suggest(name, known, "it has " + list_names(known)));
      return false;
    }
    if (line.drawn || line.subscript || line.extent.low) {
      lowering_.report.error(line.name.where, say::plain_setting, name);
    }
    return true;
  }

  void require_within(Expr value, double low, double high, bool whole, const Location& where,
                      const std::string& message) {
    Expr holds = apply(Op::both, apply(Op::less_equal, graph_.constant(low), value),
                       apply(Op::less_equal, value, graph_.constant(high)));
    if (whole) {
      holds = apply(Op::both, holds, apply(Op::equal, value, apply(Op::floor, value)));
    }
    model_.requirements.push_back({{holds, where}, message});
  }

  void read_reproduction(const Statement& statement) {
    Reproduction& rules = population_.reproduction;
    rules.where = statement.where;
    for (const Statement& line : statement.body) {
      if (!is_known(line, {"buffer", "sexual", "preference"}, "reproduction")) {
        continue;
      }
      if (line.name.text == "preference") {
        const Local mate{.name = "mate", .group = &scope_, .binder = mate_binder};
        rules.preference = lowering_.number(*line.value, {&scope_, &mate});
        rules.preference_where = line.value->where;
      } else if (const Expr on = lowering_.fixed_number(*line.value, {&scope_}, "this setting")) {
        (line.name.text == "buffer" ? rules.buffer : rules.sexual) = on;
        require_within(on, 0, 1, true, line.value->where,
                       fmt::format("'{}' must be 1 or 0", line.name.text));
      }
    }
    if (rules.preference && std::ranges::none_of(statement.body, [](const Statement& line) {
          return line.name.text == "sexual";
        })) {
      lowering_.report.error(rules.preference_where, say::needs_sexes);
    }
  }

  void read_genes(const Statement& statement) {
    const syntax::Name& mode = statement.words[0];
    static const std::map<std::string, std::pair<Mode, std::vector<std::string>>> modes{
        {"clonal", {Mode::clonal, {"mutation_rate", "mutation_sd"}}},
        {"diploid", {Mode::diploid, {"loci", "mutation_rate", "mutation_sd"}}},
        {"biallelic", {Mode::biallelic, {"loci", "mutation_rate", "low", "high"}}}};
    if (!modes.contains(mode.text)) {
      const std::vector<std::string> names{"clonal", "diploid", "biallelic", "quantitative"};
      lowering_.report.error(mode.where, say::unknown_word, mode.text, "a kind of inheritance",
                             suggest(mode.text, names, "there are " + list_names(names)));
      return;
    }
    const auto& [kind, known] = modes.at(mode.text);
    std::map<std::string, Expr> given;
    for (const Statement& line : statement.body) {
      given[line.name.text] =
          is_known(line, known, mode.text)
              ? lowering_.fixed_number(*line.value, {&scope_}, "a setting of 'inherit'")
              : Expr();
    }
    const Symbol* trait = scope_.find(statement.name.text);
    if (trait == nullptr || trait->kind() != Kind::trait ||
        std::ranges::any_of(given, [](const auto& setting) { return !setting.second; })) {
      return;
    }
    if (kind != Mode::biallelic &&
        given.contains("mutation_rate") != given.contains("mutation_sd")) {
      lowering_.report.error(statement.name.where, say::needs_mutation_sd, statement.name.text);
    }
    const auto setting = [&](const char* name, double otherwise) {
      return given.contains(name) ? given[name] : graph_.constant(otherwise);
    };
    Inheritance genes{.kind = kind,
                      .where = statement.where,
                      .loci = setting("loci", 1),
                      .mutation_rate = setting("mutation_rate", 0),
                      .mutation_sd = setting("mutation_sd", 0),
                      .low = setting("low", 0),
                      .high = setting("high", 1)};
    constexpr double largest = std::numeric_limits<double>::max();
    require_within(genes.loci, 1, most_loci, true, genes.where,
                   fmt::format("'loci' must be a whole number from 1 to {}", most_loci));
    require_within(genes.mutation_rate, 0, 1, false, genes.where,
                   "'mutation_rate' is a probability, and must be between 0 and 1");
    require_within(genes.mutation_sd, 0, largest, false, genes.where,
                   "'mutation_sd' must be finite, and not negative");
    require_within(genes.high - genes.low, 1 / largest, largest, false, genes.where,
                   "'low' must be less than 'high', and both must be finite");
    for (const Element& element : trait->elements) {
      genes.column = element.place;
      population_.inheritance.push_back(genes);
    }
  }

  Lowering& lowering_;
  Graph& graph_;
  Model& model_;
  Scope& scope_;
  Population& population_;
};

const Inheritance* loci_of(const Population& population, int column) {
  const auto found = std::ranges::find(population.inheritance, column, &Inheritance::column);
  return found != population.inheritance.end() && found->kind != Mode::clonal ? &*found : nullptr;
}

// Alleles would be lost on the way through a population that has no place for them.
void check_passage(int parents, const Newborn& newborn, Model& model, Report& report) {
  const Population& from = model.populations[parents];
  const Population& to = model.populations[newborn.population];
  for (const Newborn::Step& step : newborn.steps) {
    const auto source = copied_column(model, parents, newborn.population, step);
    const Inheritance* given = source ? loci_of(from, *source) : nullptr;
    const Inheritance* taken = source ? loci_of(to, step.column) : nullptr;
    if (given == taken) {
      continue;
    }
    const std::string name = column_name(to, step.column);
    const Location& where = (given != nullptr ? given : taken)->where;
    if (given == nullptr || taken == nullptr || given->kind != taken->kind) {
      report.error(where, say::genes_differ, name, from.name, to.name);
      continue;
    }
    for (const auto setting : {&Inheritance::loci, &Inheritance::low, &Inheritance::high}) {
      model.requirements.push_back(
          {{apply(Op::equal, given->*setting, taken->*setting), where},
           fmt::format("'{}' must have the same loci and alleles in '{}' and '{}'", name, from.name,
                       to.name)});
    }
  }
}

}  // namespace

void check_heredity(Lowering& lowering, Model& model) {
  for (Scope& scope : lowering.populations) {
    HeredityChecker(lowering, model, scope).run();
  }
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    for (const Flow& flow : model.populations[table].flows) {
      check_passage(table, flow.newborn, model, lowering.report);
    }
  }
  for (Event& event : model.events) {
    for_each_action(event.actions, [&](const Action& action) {
      if (action.kind == Action::Kind::spawn) {
        check_passage(event.population, action.newborn, model, lowering.report);
      }
    });
  }
}

}  // namespace pspm::semantics

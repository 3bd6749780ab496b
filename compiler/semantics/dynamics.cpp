#include "compiler/semantics/dynamics.hpp"

#include <algorithm>

#include "compiler/semantics/data_files.hpp"
#include "compiler/semantics/declare.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

bool fits_time(const Statement& statement, TimeKind needed, const char* instead, const Model& model,
               Report& report) {
  const char* kind = needed == TimeKind::discrete ? "discrete" : "continuous";
  if (model.time != needed) {
    report.error(statement.where, say::needs_time, statement.keyword, kind,
                 fmt::format("write {}, or declare 'time {}'", instead, kind));
  }
  return model.time == needed;
}

void check_change(const Statement& statement, Scope& scope, Lowering& lowering, Model& model) {
  Report& report = lowering.report;
  const bool is_rate = statement.kind == Kind::rate;
  Symbol* symbol = state_named(statement.name, scope, report, false);
  if (symbol == nullptr ||
      !fits_time(statement, is_rate ? TimeKind::continuous : TimeKind::discrete,
                 is_rate ? "'next NAME = ...'" : "NAME' = ...", model, report)) {
    return;
  }
  for (const auto& [element, definition] : lowering.elements_set(statement, *symbol, {&scope})) {
    Variable& variable = variable_of(*symbol, element, model);
    if (const Location& earlier = is_rate ? variable.rate.where : variable.next.where;
        earlier.file) {
      report.error(statement.name.where, say::duplicate, variable.name, earlier.line);
    }
    if (is_rate) {
      variable.rate = {lowering.number(*definition.formula, definition.context),
                       statement.name.where};
    } else {
      variable.next =
          lowering.distribution(*definition.formula, statement.drawn, definition.context);
    }
  }
}

std::vector<Quantity> check_lets(Scope& scope, Lowering& lowering) {
  std::vector<Quantity> lets;
  for (Symbol& symbol : scope.symbols) {
    for (std::size_t i = 0; i < symbol.elements.size() && symbol.kind() == Kind::let; ++i) {
      lets.push_back(quantity_of(symbol, i, lowering.read(symbol, i)));
    }
  }
  return lets;
}

// Start values may read each other, so each is written out in terms of parameters alone.
void check_start_values(Lowering& lowering, Model& model) {
  std::vector<std::pair<const Symbol*, std::size_t>> states;
  for (const Symbol& symbol : lowering.model.symbols) {
    for (std::size_t i = 0; i < symbol.elements.size() && symbol.kind() == Kind::state; ++i) {
      states.emplace_back(&symbol, i);
    }
  }
  std::vector<Lazy> starts(states.size());
  const std::function<Expr(std::size_t)> start_of = [&](std::size_t i) {
    return lowering.once(starts[i], {model.environment[i].name, model.environment[i].where}, [&] {
      const auto definition = lowering.definition_of(*states[i].first, states[i].second);
      const Expr formula = states[i].first->statement->drawn
                               ? Expr()
                               : lowering.number(*definition.formula, definition.context);
      if (formula && (formula->reads & reads_sums) != 0) {
        lowering.report.error(definition.formula->where, say::start_reads_sum);
      }
      return rewrite(formula, [&](Expr node, Expr rebuilt) {
        lowering.spend(1, definition.formula->where);
        const int other = node->index - first_variable_slot;
        const bool is_state = node->op == Op::global && other >= 0 && other < std::ssize(states);
        const Expr known = is_state ? start_of(other) : Expr();
        return known ? known : rebuilt;
      });
    });
  };
  for (std::size_t i = 0; i < states.size(); ++i) {
    model.environment[i].value = start_of(i);
  }
}

class PopulationChecker {
 public:
  PopulationChecker(Scope& scope, Lowering& lowering, Newborns& newborns, Model& model)
      : scope_(scope),
        lowering_(lowering),
        newborns_(newborns),
        model_(model),
        population_(model.populations[scope.population]) {}

  void run() {
    population_.lets = check_lets(scope_, lowering_);
    population_.mortality = {lowering_.graph.constant(0), population_.where};
    population_.survival = {lowering_.graph.constant(1), population_.where};
    population_.founder = newborns_.founder(scope_);
    for (const Statement* statement : scope_.statements) {
      check(*statement);
    }
    for (const char* rate : {"mortality", "survival", "fecundity"}) {
      check_rate_is_stated(rate);
    }
  }

 private:
  void check_rate_is_stated(const std::string& rate) {
    const Symbol* symbol = scope_.find(rate);
    const bool applies = rate != (model_.time == TimeKind::discrete ? "mortality" : "survival");
    const auto states_it = [&](const Statement* statement) {
      return statement->keyword == rate || statement->kind == Kind::event;
    };
    if (symbol != nullptr && applies && std::ranges::none_of(scope_.statements, states_it)) {
      lowering_.report.warning(symbol->statement->name.where, say::idle_rate,
                               symbol->statement->keyword, rate, scope_.name);
    }
  }

  void check(const Statement& statement) {
    switch (statement.kind) {
      case Kind::rate:
      case Kind::next: return check_change(statement, scope_, lowering_, model_);
      case Kind::state:
      case Kind::trait: return check_domain(statement);
      case Kind::stage: return check_stage(statement);
      case Kind::assignment: return check_loss(statement);
      case Kind::fecundity:
      case Kind::transition: return check_flow(statement);
      case Kind::start: return check_start(statement);
      case Kind::death:
        population_.deaths.push_back(
            {lowering_.condition(*statement.value, {&scope_}), statement.value->where});
        return;
      case Kind::negligible:
        if (statement.at_end && !lowering_.has_seasons) {
          lowering_.report.error(statement.where, say::needs_season, "at end");
        }
        population_.negligible = {
            lowering_.fixed_number(*statement.value, {&scope_}, "'negligible'"), statement.where};
        population_.negligible_at_end = statement.at_end;
        return;
      default: return;
    }
  }

  void check_domain(const Statement& statement) {
    const Symbol& symbol = *scope_.find(statement.name.text);
    for (std::size_t i = 0; i < symbol.elements.size() && symbol.statement == &statement; ++i) {
      const auto definition = lowering_.definition_of(symbol, i);
      const auto fixed = [&](const syntax::ExpressionPtr& formula) {
        return formula ? lowering_.fixed_number(*formula, definition.context, "a state's mesh")
                       : Expr();
      };
      Variable& variable = variable_of(symbol, i, model_);
      variable.low = fixed(statement.domain.low);
      variable.high = fixed(statement.domain.high);
      variable.bins = fixed(statement.bins);
      variable.integer = statement.integer;
    }
  }

  void check_stage(const Statement& statement) {
    const Symbol& symbol = *scope_.find(statement.name.text);
    if (symbol.statement != &statement || symbol.elements.empty()) {
      return;
    }
    Stage& stage = population_.stages[symbol.elements[0].place];
    const bool is_last = &stage == &population_.stages.back();
    if (is_last == static_cast<bool>(statement.value)) {
      lowering_.report.error(statement.name.where,
                             is_last ? say::last_stage_ends : say::stage_without_end, stage.name);
    }
    if (statement.value) {
      stage.value = lowering_.condition(*statement.value, {&scope_});
      stage.where = statement.value->where;
    }
  }

  void check_loss(const Statement& statement) {
    const bool is_rate = statement.name.text == "mortality";
    if (statement.drawn) {
      lowering_.report.error(statement.value->where, say::cannot_draw);
    } else if (statement.subscript || statement.extent.low) {
      lowering_.report.error(statement.name.where, say::not_an_array, statement.name.text);
    } else if (fits_time(statement, is_rate ? TimeKind::continuous : TimeKind::discrete,
                         is_rate ? "'survival = PROBABILITY'" : "'mortality = RATE'", model_,
                         lowering_.report)) {
      Formula& loss = is_rate ? population_.mortality : population_.survival;
      loss = {lowering_.rate(scope_, statement), statement.where};
    }
  }

  void check_flow(const Statement& statement) {
    const bool moves = statement.kind == Kind::transition;
    if (moves && statement.name.empty()) {
      lowering_.report.error(statement.where, say::needs_target);
    }
    const Expr rate = lowering_.rate(scope_, statement);
    if (Scope* target = lowering_.target_of(statement, scope_)) {
      population_.flows.push_back({{rate, statement.where},
                                   newborns_.offspring(statement, {&scope_}, *target, rate),
                                   moves});
    }
  }

  void check_start(const Statement& statement) {
    if (statement.path.where.file) {
      const auto groups = read_start_groups(statement, scope_, population_, lowering_, newborns_);
      population_.start.insert(population_.start.end(), groups.begin(), groups.end());
      return;
    }
    syntax::Statements lines = statement.body;
    const auto line = std::ranges::find_if(
        lines, [](const Statement& each) { return each.name.text == "density"; });
    Formula density;
    if (line == lines.end()) {
      lowering_.report.error(statement.where, say::needs_density);
    } else {
      if (line->drawn) {
        lowering_.report.error(line->value->where, say::cannot_draw);
      }
      density = {lowering_.number(*line->value, {&scope_}), line->value->where};
      lines.erase(line);
    }
    Newborn members = newborns_.founder(scope_, newborns_.assignments(lines, {&scope_}, scope_));
    density.value = with_states_of(members, density.value);
    if (density.value && !density.value->is_scalar()) {
      lowering_.report.error(density.where, say::density_varies);
    }
    population_.start.push_back({density, std::move(members)});
  }

  // As in `start { mass = 2; density = biomass / mass }`. A step reads only earlier ones.
  Expr with_states_of(const Newborn& members, Expr formula) {
    for (auto step = members.steps.rbegin(); step != members.steps.rend(); ++step) {
      const Distribution& value = step->value;
      const Expr column = lowering_.graph.column(scope_.population, step->column);
      if (formula && !formula->is_scalar() && value.kind == Distribution::Kind::point &&
          !value.arguments.empty()) {
        formula = rewrite(
            formula,
            [&](Expr node, Expr rebuilt) {
              lowering_.spend(1, value.where);
              return node == column ? value.arguments[0] : rebuilt;
            },
            stays_focal);
      }
    }
    return formula;
  }

  Scope& scope_;
  Lowering& lowering_;
  Newborns& newborns_;
  Model& model_;
  Population& population_;
};

}  // namespace

void check_environment(Lowering& lowering, Model& model) {
  model.lets = check_lets(lowering.model, lowering);
  check_start_values(lowering, model);
  auto input = model.inputs.begin();
  for (const Symbol& symbol : lowering.model.symbols) {
    if (symbol.kind() == Kind::input) {
      read_input(*symbol.statement, lowering, model, *input++);
    }
  }
  for (const Statement* statement : lowering.model.statements) {
    if (statement->kind == Kind::rate || statement->kind == Kind::next) {
      check_change(*statement, lowering.model, lowering, model);
    }
  }
}

void check_population(Scope& scope, Lowering& lowering, Newborns& newborns, Model& model) {
  PopulationChecker(scope, lowering, newborns, model).run();
}

}  // namespace pspm::semantics

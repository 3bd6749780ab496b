#include "compiler/semantics/check_model.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/semantics/declare.hpp"
#include "compiler/semantics/dynamics.hpp"
#include "compiler/semantics/events.hpp"
#include "compiler/semantics/heredity.hpp"
#include "compiler/semantics/threshold_differences.hpp"
#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

// What must be known before any formula is read.
void read_heading(const Assembly& assembly, const Settings& settings, Lowering& lowering,
                  Model& model) {
  for (const Statement& statement : assembly.statements) {
    const syntax::Name& name = statement.name;
    if (statement.kind == Kind::model) {
      model.name = name.text;
    } else if (statement.kind == Kind::time) {
      if (name.text != "continuous" && name.text != "discrete") {
        lowering.report.fatal(name.where, say::unknown_word, name.text, "a kind of time",
                              "write 'continuous' or 'discrete'");
      }
      model.time = name.text == "discrete" ? TimeKind::discrete : TimeKind::continuous;
      model.time_unit = statement.unit;
      model.time_where = name.where;
    } else if (statement.kind == Kind::season) {
      lowering.has_seasons = true;
    } else if (statement.kind == Kind::scenario && name.text == settings.scenario) {
      lowering.scenario = statement.body;
    }
  }
}

void check_parameters(Lowering& lowering, Model& model) {
  for (const auto& [symbol, element] : lowering.parameters) {
    Parameter parameter{quantity_of(*symbol, element, lowering.default_of(*symbol, element))};
    parameter.name = lowering.full_name(*symbol, element);
    if (const auto& range = symbol->statement->domain; range.low) {
      const auto definition = lowering.definition_of(*symbol, element);
      parameter.low = lowering.fixed_number(*range.low, definition.context, "a range");
      parameter.high = lowering.fixed_number(*range.high, definition.context, "a range");
    }
    model.parameters.push_back(std::move(parameter));
  }
}

void check_scenario(const Statement& statement, Lowering& lowering, Model& model) {
  Scenario scenario{statement.name.text, {}};
  for (const Statement& line : statement.body) {
    Symbol* symbol = lowering.parameter_named(line.name.text);
    if (symbol == nullptr) {
      lowering.report.error(
          line.name.where, say::unknown_parameter, line.name.text,
          suggest(line.name.text, names_of(model.parameters), "a scenario sets parameters only"));
      continue;
    }
    if (line.drawn) {
      lowering.report.error(line.value->where, say::cannot_draw);
    }
    for (const auto& [element, definition] :
         lowering.elements_set(line, *symbol, {&lowering.model})) {
      scenario.values.emplace_back(
          symbol->elements[element].place,
          Formula{lowering.scenario_value(*symbol, element, definition), line.name.where});
    }
  }
  model.scenarios.push_back(std::move(scenario));
}

void check_defaults(const Statement& statement, Lowering& lowering, Defaults& defaults) {
  const std::vector<std::string> names{"until", "every", "cohort_interval", "rtol", "size", "step"};
  const std::array targets{&defaults.until, &defaults.every, &defaults.cohort_interval,
                           &defaults.rtol,  &defaults.size,  &defaults.step};
  for (const Statement& line : statement.body) {
    const auto found = std::ranges::find(names, line.name.text);
    if (found == names.end()) {
      lowering.report.error(line.name.where, say::unknown_word, line.name.text,
                            "a flag with a default",
                            suggest(line.name.text, names, "there are " + list_names(names)));
    } else if (line.drawn) {
      lowering.report.error(line.value->where, say::cannot_draw);
    } else {
      *targets[found - names.begin()] = {
          lowering.fixed_number(*line.value, {&lowering.model}, "a default"), line.value->where};
    }
  }
}

void check_output(const Statement& statement, Lowering& lowering, Model& model,
                  std::map<std::string, std::size_t>& places) {
  const syntax::Name& name = statement.name;
  Symbol* symbol =
      statement.value ? &lowering.outputs.at(name.text) : lowering.model.find(name.text);
  symbol = symbol != nullptr ? symbol : lowering.parameter_named(name.text);
  if (symbol == nullptr) {
    lowering.value({.kind = syntax::Expression::Kind::reference, .where = name.where, .name = name},
                   {&lowering.model});
    lowering.report.error(name.where, say::unknown_name, name.text, "write: output NAME = VALUE");
    return;
  }
  symbol->used = true;
  if (!lowering.size(*symbol)) {
    return;
  }
  std::vector<std::size_t> elements(symbol->elements.size());
  std::iota(elements.begin(), elements.end(), 0);
  if (!statement.value) {
    elements.clear();
    for (const auto& [element, definition] :
         lowering.elements_set(statement, *symbol, {&lowering.model})) {
      elements.push_back(element);
    }
  }
  for (const std::size_t i : elements) {
    const Expr value = lowering.read(*symbol, i);
    Quantity output = quantity_of(*symbol, i, value ? as_number(value) : value);
    output.name = lowering.full_name(*symbol, i);
    output.unit = statement.unit.empty() ? output.unit : statement.unit;
    output.description = statement.description.empty() ? output.description : statement.description;
    if (output.name == "time") {
      lowering.report.error(name.where, say::reserved_name, name.text);
      continue;
    }
    const auto [earlier, is_new] = places.emplace(output.name, model.outputs.size());
    if (is_new) {
      model.outputs.push_back(std::move(output));
    } else if (symbol->kind() == Kind::state) {
      model.outputs[earlier->second] = std::move(output);
    } else {
      lowering.report.error(name.where, say::duplicate, output.name,
                            model.outputs[earlier->second].where.line);
    }
  }
}

void check_top_level(Lowering& lowering, Model& model) {
  int slot = first_variable_slot;
  std::map<std::string, std::size_t> places;  // of the outputs
  for (const Variable& state : model.environment) {
    places.emplace(state.name, model.outputs.size());
    model.outputs.push_back(state);
    model.outputs.back().value = lowering.graph.global(slot++);
  }
  for (const Statement* statement : lowering.model.statements) {
    if (statement->kind == Kind::scenario) {
      check_scenario(*statement, lowering, model);
    } else if (statement->kind == Kind::defaults) {
      check_defaults(*statement, lowering, model.defaults);
    } else if (statement->kind == Kind::output) {
      check_output(*statement, lowering, model, places);
    } else if (statement->kind == Kind::season) {
      if (model.time == TimeKind::discrete) {
        lowering.report.error(statement->where, say::needs_time, "season", "continuous",
                              "in discrete time a step is a season already");
      }
      model.season = {
          lowering.fixed_number(*statement->value, {&lowering.model}, "a season's length"),
          statement->where};
    }
  }
}

void check_unused(Scope& scope, Lowering& lowering, const SourceFile& file) {
  for (Symbol& symbol : scope.symbols) {
    const Location& where = symbol.statement->name.where;
    if (symbol.used || is_standard_library(*where.file)) {
      continue;
    }
    if (symbol.kind() == Kind::function) {
      lowering.check_function(symbol);
    } else if (symbol.kind() == Kind::param) {
      lowering.report.warning(where, say::unused, "parameter", lowering.full_name(symbol, 0));
    } else if ((symbol.kind() == Kind::let || symbol.kind() == Kind::input) &&
               where.file.get() == &file) {
      lowering.report.warning(where, say::unused, symbol.kind() == Kind::let ? "quantity" : "input",
                              symbol.name());
    }
  }
}

}  // namespace

Model check_model(const std::shared_ptr<const SourceFile>& file, const Settings& settings,
                  std::shared_ptr<Graph> graph) {
  Report report;
  const Assembly assembly = assemble(file, report);
  Model model;
  model.graph = std::move(graph);
  model.name = std::filesystem::path(file->path).stem();
  model.time_where = {file};
  Lowering lowering(*model.graph, report, settings);
  read_heading(assembly, settings, lowering, model);
  declare(assembly, lowering, model);
  check_parameters(lowering, model);
  check_environment(lowering, model);
  Newborns newborns(lowering, model);
  for (Scope& scope : lowering.populations) {
    check_population(scope, lowering, newborns, model);
  }
  check_events(lowering, newborns, model);
  check_heredity(lowering, model);
  check_top_level(lowering, model);
  check_unused(lowering.model, lowering, *file);
  for (Scope& scope : lowering.populations) {
    check_unused(scope, lowering, *file);
  }
  report.stop_on_errors();
  if (model.outputs.empty() && model.populations.empty()) {
    report.fatal({file, 1, 1}, say::empty_model);
  }
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    const auto& [symbol, element] = lowering.parameters[i];
    model.parameters[i].compiled_in = symbol->elements[element].compiled_in;
  }
  mark_threshold_differences(model);
  model.warnings = report.take_warnings();
  model.files = report.files_read;
  return model;
}

}  // namespace pspm::semantics

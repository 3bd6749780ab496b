#include "runtime/engines/common/diagnose.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

void check_formula(SimulationState& state, int table, const Formula& formula, ValidRange range,
                   std::string_view what, int only_stage = -1) {
  if (!formula.value) {
    return;
  }
  const auto values = state.values(table, formula.value);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (table != no_table) {
      const double* const* rows = state.views()[table].columns;
      const bool is_nobody = rows[density_column][row] == 0 && std::isfinite(values[row]);
      if (is_nobody || (only_stage >= 0 && rows[stage_column][row] != only_stage)) {
        continue;
      }
    }
    require(range, values[row], formula, what, state, {table, row});
  }
}

}  // namespace

std::string circumstances(SimulationState& state, Row who) {
  const Model& model = state.model;
  std::string text = fmt::format("at time {:.9g}", state.time());
  if (who.table != no_table && who.table < std::ssize(state.model.populations)) {
    const Population& population = model.populations[who.table];
    const auto* const* columns = state.views()[who.table].columns;
    std::vector<std::string> states{
        fmt::format("age = {:g}", state.time() - columns[age_column][who.row])};
    for (int column = first_variable_column; column < population.first_temporary(); ++column) {
      if (is_shown(population, column)) {
        states.push_back(
            fmt::format("{} = {:g}", column_name(population, column), columns[column][who.row]));
      }
    }
    text += fmt::format(", for '{}' with {}", population.name, list_names(states));
  }
  std::vector<std::string> states;
  int slot = first_variable_slot;
  for (const Variable& variable : model.environment) {
    states.push_back(fmt::format("{} = {:g}", variable.name, state.globals[slot++]));
  }
  return states.empty() ? text : fmt::format("{}, where {}", text, list_names(states));
}

Error not_a_number(const Location& where, std::string_view what, const std::string& when) {
  return {Fault::model, where, fmt::format("{} is NaN (not a number) {}", what, when),
          "look for 0/0, or a root, power or log of a negative number; guard it with 'if' or 'max'",
          "not-a-number"};
}

void require(ValidRange range, double value, const Formula& formula, std::string_view what,
             SimulationState& state, Row who) {
  if (std::isnan(value)) {
    const Culprit culprit = state.model.graph->trace_nan(formula.value, state.frame(), who.row);
    who = culprit.table != no_table ? Row{culprit.table, culprit.row} : who;
    throw not_a_number(culprit.where.file ? culprit.where : formula.where, what,
                       circumstances(state, who));
  }
  const char* hint = nullptr;
  if (range == ValidRange::fraction && (value < 0 || value > 1)) {
    hint = "it must be between 0 and 1";
  } else if (range == ValidRange::not_negative && value < 0) {
    hint = "it cannot be negative; if it should stop at 0, write max(0, ...)";
  } else if (range != ValidRange::any && std::isinf(value)) {
    hint = "it must be finite; look for a division by 0, or for growth without bound";
  }
  if (hint != nullptr) {
    throw Error(Fault::model, formula.where,
                fmt::format("{} is {:g} {}", what, value, circumstances(state, who)), hint,
                "invalid-rate");
  }
}

void check_rates(SimulationState& state, ValidRange range_of_rates) {
  const Model& model = state.model;
  const ValidRange of_flows =
      range_of_rates == ValidRange::any ? ValidRange::any : ValidRange::not_negative;
  const auto check_variables = [&](int table, const std::vector<Variable>& variables) {
    for (const Variable& variable : variables) {
      check_formula(state, table, variable.rate, range_of_rates,
                    fmt::format("the rate {}'", variable.name));
    }
  };
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    const Population& population = model.populations[table];
    check_variables(table, population.variables);
    check_formula(state, table, population.mortality, of_flows, "the mortality");
    for (const Flow& flow : population.flows) {
      check_formula(state, table, flow, of_flows,
                    flow.moves_parent ? "the transition rate" : "the fecundity");
    }
  }
  check_variables(no_table, model.environment);
  check_conditions(state);
}

void check_conditions(SimulationState& state) {
  const Model& model = state.model;
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    const Population& population = model.populations[table];
    for (int stage = 0; stage < std::ssize(population.stages); ++stage) {
      check_formula(state, table, population.stages[stage], ValidRange::any,
                    "a value in this condition", stage);
    }
    for (const Formula& death : population.deaths) {
      check_formula(state, table, death, ValidRange::any, "a value in this condition");
    }
  }
  for (const Event& event : model.events) {
    if (event.trigger == Event::Trigger::condition) {
      check_formula(state, event.value->table, event, ValidRange::any, "a value in this condition");
    }
  }
}

}  // namespace pspm

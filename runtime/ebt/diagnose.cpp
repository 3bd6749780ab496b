#include "runtime/ebt/diagnose.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm::ebt {
namespace {

void check_formula(Community& community, int table, const Formula& formula, Range range,
                   std::string_view what, int only_stage = -1) {
  if (!formula.value) {
    return;
  }
  const auto values = community.values(table, formula.value);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (table != no_table) {
      const Columns& cohorts = community.tables[table];
      const bool is_nobody = cohorts[density_column][row] == 0 && std::isfinite(values[row]);
      if (is_nobody || (only_stage >= 0 && cohorts[stage_column][row] != only_stage)) {
        continue;
      }
    }
    require(range, values[row], formula, what, community, {table, row});
  }
}

}  // namespace

std::string circumstances(Community& community, Row who) {
  const Model& model = community.plan.model;
  std::string text = fmt::format("at time {:.9g}", community.time());
  if (who.table != no_table && who.table != community.plan.newborn_table()) {
    const Population& population = model.populations[who.table];
    const auto* const* columns = community.views()[who.table].columns;
    std::vector<std::string> states{
        fmt::format("age = {:g}", community.time() - columns[age_column][who.row])};
    for (int column = first_variable_column; column < population.first_temporary(); ++column) {
      states.push_back(
          fmt::format("{} = {:g}", column_name(population, column), columns[column][who.row]));
    }
    text += fmt::format(", for '{}' with {}", population.name, list_names(states));
  }
  std::vector<std::string> states;
  int slot = first_variable_slot;
  for (const Variable& variable : model.environment) {
    states.push_back(fmt::format("{} = {:g}", variable.name, community.globals[slot++]));
  }
  return states.empty() ? text : fmt::format("{}, where {}", text, list_names(states));
}

void require(Range range, double value, const Formula& formula, std::string_view what,
             Community& community, Row who) {
  if (std::isnan(value)) {
    const Culprit culprit =
        community.plan.model.graph->trace_nan(formula.value, community.frame(), who.row);
    who = culprit.table != no_table ? Row{culprit.table, culprit.row} : who;
    throw Error(Fault::model, culprit.where.file ? culprit.where : formula.where,
                fmt::format("{} is NaN (not a number) {}", what, circumstances(community, who)),
                "look for 0/0, or a root, power or log of a negative number; guard it with 'if' "
                "or 'max'");
  }
  const char* hint = nullptr;
  if (range == Range::fraction && (value < 0 || value > 1)) {
    hint = "it must be between 0 and 1";
  } else if (range == Range::not_negative && value < 0) {
    hint = "it cannot be negative; if it should stop at 0, write max(0, ...)";
  } else if (range != Range::any && std::isinf(value)) {
    hint = "it must be finite; look for a division by 0, or for growth without bound";
  }
  if (hint != nullptr) {
    throw Error(Fault::model, formula.where,
                fmt::format("{} is {:g} {}", what, value, circumstances(community, who)), hint);
  }
}

void check_rates(Community& community, Range range_of_rates) {
  const Model& model = community.plan.model;
  const Range of_flows = range_of_rates == Range::any ? Range::any : Range::not_negative;
  const auto check_variables = [&](int table, const std::vector<Variable>& variables) {
    for (const Variable& variable : variables) {
      check_formula(community, table, variable.rate, range_of_rates,
                    fmt::format("the rate {}'", variable.name));
    }
  };
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    const Population& population = model.populations[table];
    check_variables(table, population.variables);
    check_formula(community, table, population.mortality, of_flows, "the mortality");
    for (const Flow& flow : population.flows) {
      check_formula(community, table, flow, of_flows,
                    flow.moves_parent ? "the transition rate" : "the fecundity");
    }
    for (int stage = 0; stage < std::ssize(population.stages); ++stage) {
      check_formula(community, table, population.stages[stage], Range::any,
                    "a value in this condition", stage);
    }
    for (const Formula& death : population.deaths) {
      check_formula(community, table, death, Range::any, "a value in this condition");
    }
  }
  check_variables(no_table, model.environment);
  for (const Event& event : model.events) {
    if (event.trigger == Event::Trigger::condition) {
      check_formula(community, event.value->table, event, Range::any, "a value in this condition");
    }
  }
}

}  // namespace pspm::ebt

#include "compiler/semantics/data_files.hpp"

#include <cmath>

#include "runtime/support/data_table.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::semantics {
namespace {

DataTable open_table(const syntax::Statement& statement, Report& report) {
  report.files_read.push_back(path_beside(*statement.where.file, statement.path.text));
  return DataTable(read_text_file(report.files_read.back(), statement.path.where));
}

int require_column(const DataTable& table, const syntax::Statement& statement,
                   const syntax::Name& heading, Report& report) {
  if (const auto column = table.find(heading.text)) {
    return *column;
  }
  const auto headings = names_of(table.header());
  report.fatal(heading.where, say::missing_column, statement.path.text, heading.text,
               suggest(heading.text, headings, "its first row has: " + list_names(headings)));
}

double finite_number(const DataTable& table, int row, int column, Report& report) {
  const double number = table.number(row, column);
  if (!std::isfinite(number)) {
    report.fatal(table.where(table.cell(row, column)), say::number_range, number);
  }
  return number;
}

}  // namespace

void read_input(const syntax::Statement& statement, Lowering& lowering, TimeKind time,
                Input& input) {
  Report& report = lowering.report;
  const syntax::Name& mode = statement.words[1];
  if (mode.text == "random" && time != TimeKind::discrete) {
    report.error(mode.where, say::needs_time, mode.text, "discrete", "write 'linear' or 'step'");
  } else if (mode.text != "linear" && mode.text != "step" && mode.text != "random") {
    report.error(mode.where, say::unknown_word, mode.text, "a way to read between rows",
                 "write 'linear' or 'step' after the column");
  }
  input.mode = mode.text == "linear" ? Input::Mode::linear
               : mode.text == "step" ? Input::Mode::step
                                     : Input::Mode::random;
  input.repeats = statement.repeats;
  if (statement.value) {
    input.period = lowering.fixed_number(*statement.value, {&lowering.model}, "a period");
  }
  const DataTable table = open_table(statement, report);
  input.file = path_beside(*statement.where.file, statement.path.text);
  const int column = require_column(table, statement, statement.words[0], report);
  if (input.mode != Input::Mode::random && (column == 0 || table.find("time").value_or(0) != 0)) {
    report.fatal(statement.path.where, say::time_not_first, statement.path.text,
                 table.header()[0].name);
  }
  for (int row = 0; row < table.rows(); ++row) {
    input.times.push_back(input.mode == Input::Mode::random ? row
                                                            : finite_number(table, row, 0, report));
    input.values.push_back(finite_number(table, row, column, report));
    if (row > 0 && input.times[row] <= input.times[row - 1]) {
      report.fatal(table.where(table.cell(row, 0)), say::time_order, input.times[row],
                   input.times[row - 1]);
    }
  }
  if (table.rows() < 2) {
    report.fatal(statement.path.where, say::too_few_rows, statement.path.text);
  }
  if (time == TimeKind::continuous && input.repeats && !statement.value &&
      input.values.front() != input.values.back()) {
    report.warning(statement.path.where, say::open_cycle, statement.path.text);
  }
}

std::vector<StartGroup> read_start_groups(const syntax::Statement& statement, const Scope& scope,
                                          const Population& population, Lowering& lowering,
                                          Newborns& newborns) {
  Report& report = lowering.report;
  const DataTable table = open_table(statement, report);
  const int densities = require_column(table, statement, {"density", statement.path.where}, report);
  std::vector<std::string> names = names_of(population.variables);
  names.emplace_back("age");
  std::map<int, int> targets;  // from the table's columns to the population's
  for (int i = 0; i < std::ssize(names); ++i) {
    const auto column = table.find(names[i]);
    if (column && (!targets.contains(*column) || table.header()[*column].name == names[i])) {
      targets[*column] =
          i < std::ssize(population.variables) ? first_variable_column + i : age_column;
    }
  }
  for (int column = 0; column < table.columns(); ++column) {
    const auto& heading = table.header()[column];
    if (column != densities && !targets.contains(column)) {
      report.fatal(table.where(heading), say::not_a_state, heading.name,
                   fmt::format("population '{}'", population.name),
                   suggest(heading.name, names, "remove the column, or declare the state"));
    }
  }
  if (table.rows() == 0) {
    report.warning(statement.path.where, say::no_groups, statement.path.text);
  }
  std::vector<StartGroup> groups;
  for (int row = 0; row < table.rows(); ++row) {
    const auto cell = [&](int column) {
      return Formula{lowering.graph.constant(finite_number(table, row, column, report)),
                     table.where(table.cell(row, column))};
    };
    std::vector<Newborn::Step> steps;
    for (const auto& [column, target] : targets) {
      const Formula given = cell(column);
      steps.push_back({target, {.arguments = {given.value}, .where = given.where}, false});
    }
    groups.push_back({cell(densities), newborns.founder(scope, std::move(steps))});
  }
  return groups;
}

}  // namespace pspm::semantics

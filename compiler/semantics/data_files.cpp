#include "compiler/semantics/data_files.hpp"

#include <cmath>
#include <numeric>
#include <set>

#include "runtime/support/data_table.hpp"
#include "runtime/support/table_times.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::semantics {
namespace {

// Inputs often read one table, column after column.
const DataTable& open_table(const syntax::Statement& statement, Report& report) {
  constexpr std::size_t most_bytes = 128U << 20U;
  constexpr std::size_t most_cells = 12'000'000;
  const std::string path = path_beside(*statement.where.file, statement.path.text);
  TablesRead& read = report.tables_read;
  if (!read.last || report.files_read.back() != path) {
    report.files_read.push_back(path);
    read.last.reset();
    const auto file = read_text_file(path, statement.path.where);
    if ((read.bytes += file->text.size()) > most_bytes) {
      report.fatal(statement.path.where, say::too_much_data, "a model's tables", most_bytes >> 20U,
                   "MB in all");
    }
    read.last = std::make_shared<DataTable>(file);
    read.cells += std::size_t{1} * read.last->rows() * read.last->columns();
  }
  if ((read.cells += read.last->rows()) > most_cells) {
    report.fatal(statement.path.where, say::too_much_data, "a model's tables", most_cells,
                 "cells in all");
  }
  return *read.last;
}

// "Time (d)" or "day", but not "T", which is a temperature as often as not.
bool names_time(const std::string& heading) {
  static const std::set<std::string> words{
      "time", "date",  "datetime", "timestamp", "day",  "days",  "doy",  "hour", "hours",
      "week", "weeks", "month",    "months",    "year", "years", "step", "age"};
  return heading == "t" ||
         words.contains(loose_name(heading.substr(0, heading.find_first_of("(["))));
}

// The first column is taken for the time unless another has the better claim.
bool time_is_first(const DataTable& table, int values) {
  const auto& header = table.header();
  if (values == 0 || table.find("time").value_or(0) != 0) {
    return false;
  }
  if (names_time(header[0].name) || (table.rows() > 0 && !table.is_number(0, 0))) {
    return true;
  }
  for (int column = 1; column < table.columns(); ++column) {
    if (column != values && names_time(header[column].name)) {
      return false;
    }
  }
  return !table.may_have_skipped_data();
}

bool may_mean_days(const std::string& unit) {
  static const std::set<std::string> words{"",  "d",    "day",   "days", "tag", "tage",
                                           "j", "jour", "jours", "dag",  "dia"};
  return words.contains(loose_name(unit));
}

int require_column(const DataTable& table, const syntax::Statement& statement,
                   const syntax::Name& heading, Report& report) {
  if (const auto column = table.find(heading.text)) {
    return *column;
  }
  const auto headings = names_of(table.header());
  report.fatal(heading.where, say::missing_column, statement.path.text, heading.text,
               suggest(heading.text, headings, "its headings are: " + list_names(headings)));
}

double finite_number(const DataTable& table, int row, int column, Report& report) {
  const double number = table.number(row, column);
  if (!std::isfinite(number)) {
    report.fatal(table.where(table.cell(row, column)), say::number_range, number);
  }
  return number;
}

std::vector<double> rising_times(const DataTable& table, int values,
                                 const syntax::Statement& statement, const Model& model,
                                 Report& report) {
  if (!time_is_first(table, values)) {
    report.fatal(statement.path.where, say::time_not_first, statement.path.text,
                 table.header()[0].name);
  }
  TableTimes times = read_times(table);
  for (int row = 0; row < table.rows(); ++row) {
    const DataTable::Cell& cell = table.cell(row, 0);
    if (!std::isfinite(times.values[row])) {
      report.fatal(table.where(cell), say::number_range, cell.name);
    }
    if (row > 0 && times.values[row] <= times.values[row - 1]) {
      report.fatal(table.where(cell), say::time_order, cell.name, table.cell(row - 1, 0).name);
    }
  }
  if (times.from_dates && !may_mean_days(model.time_unit)) {
    report.warning(statement.path.where, say::dates_are_days, statement.path.text, model.time_unit);
  }
  return std::move(times.values);
}

}  // namespace

void read_input(const syntax::Statement& statement, Lowering& lowering, const Model& model,
                Input& input) {
  const TimeKind time = model.time;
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
  const DataTable& table = open_table(statement, report);
  input.file = path_beside(*statement.where.file, statement.path.text);
  const int column = require_column(table, statement, statement.words[0], report);
  if (input.mode == Input::Mode::random) {
    input.times.resize(table.rows());
    std::iota(input.times.begin(), input.times.end(), 0);
  } else {
    input.times = rising_times(table, column, statement, model, report);
  }
  for (int row = 0; row < table.rows(); ++row) {
    const double value = input.values.emplace_back(finite_number(table, row, column, report));
    if (value == -999 || value == -9999) {
      report.warning(table.where(table.cell(row, column)), say::gap_marker, value);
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
  const DataTable& table = open_table(statement, report);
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
  constexpr int most_groups = 100'000;
  if ((report.tables_read.groups += table.rows()) > most_groups) {
    report.fatal(statement.path.where, say::too_much_data, "a model", most_groups, "start groups");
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

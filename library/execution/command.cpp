#include "library/execution/command.hpp"

#include <fmt/format.h>

#include "library/execution/model_source.hpp"
#include "runtime/support/data_table.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

struct ParameterRow {
  double value;
  Location where;
};

std::map<std::string, ParameterRow> read_parameters(const std::string& path) {
  const DataTable table(read_text_file(path), {"name", "value"});
  const bool plain = table.columns() == 2;
  const int names = table.find("name").value_or(table.find("parameter").value_or(plain ? 0 : -1));
  const int values = table.find("value").value_or(plain ? 1 : -1);
  if (names < 0 || values < 0 || names == values || table.rows() == 0) {
    throw Error(Fault::model, table.where(table.header().front()),
                "a table of parameters needs the columns 'name' and 'value', and at least one row",
                "give each parameter a row such as: K,0.5", "table-shape");
  }
  std::map<std::string, ParameterRow> rows;
  for (int row = 0; row < table.rows(); ++row) {
    const auto& name = table.cell(row, names);
    const auto [earlier, is_new] = rows.try_emplace(
        normal_name(name.name), ParameterRow{table.number(row, values), table.where(name)});
    if (!is_new) {
      throw Error(
          Fault::model, table.where(name),
          fmt::format("'{}' is already given on line {}", name.name, earlier->second.where.line),
          "remove one of the rows", "duplicate");
    }
  }
  return rows;
}

// The choices of the option `cpu` have vectors of 2, 4 and 8 doubles.
int lanes_of(const OptionValues& given) {
  const auto choice = given.get(option::cpu);
  const int lanes = choice ? 2 << *choice : host_lanes();
  if (lanes > host_lanes()) {
    throw usage_error(fmt::format("this processor has no {}", given.text(option::cpu)),
                      "its widest is " + cpu_of({}), "flag-value");
  }
  return lanes;
}

Job load_job(const std::string& operand, const OptionValues& given, ModelSource* source,
             const Caller& caller) {
  const Settings settings{given.text(option::scenario), given.get(option::set)};
  Job job{operand, given, settings, {}, {}, caller, source};
  std::map<std::string, ParameterRow> rows;
  if (given.has(option::params)) {
    rows = read_parameters(given.text(option::params));
  }
  for (const auto& [name, row] : rows) {
    job.settings.values.try_emplace(name, row.value);
  }
  job.model = source->compiled({job.settings, lanes_of(given)});
  for (const Diagnostic& warning : job.model.warnings) {
    caller.observer.warn(warning);
  }
  for (const auto& [name, row] : rows) {
    try {
      find_parameter(job.model, name);
    } catch (const Error& error) {
      throw Error(error.fault(), row.where, error.diagnostics()[0].message,
                  error.diagnostics()[0].hint, "not-in-model");
    }
  }
  job.parameters = resolve_parameters(job.model, job.settings);
  return job;
}

void require_fit(const Command& command, const std::vector<Command>& commands, const Job& job) {
  const Model& model = job.model;
  if (const auto unsupported = command.unsupported(model);
      unsupported && !command.has_individuals(job)) {
    throw Error(Fault::model, unsupported->where, unsupported->message,
                !unsupported->hint.empty() ? unsupported->hint
                                           : "the commands that fit this model are " +
                                                 list_names(commands_that_fit(commands, model)),
                unsupported->code.empty() ? "misfit" : unsupported->code);
  }
}

void warn_of_heredity(const Command& command, const Job& job) {
  if (command.follows_offspring(job) && !command.has_individuals(job)) {
    if (const auto warning = heredity_left_out(job.model, job.parameters)) {
      job.caller.observer.warn(*warning);
    }
  }
}

}  // namespace

Job with_settings(Job job, Settings settings) {
  job.settings = std::move(settings);
  job.model = job.source->compiled({job.settings, lanes_of(job.options)});
  job.parameters = resolve_parameters(job.model, job.settings);
  return job;
}

std::string cpu_of(const OptionValues& given) {
  return choices_of(option::cpu)[lanes_of(given) / 4];
}

std::string release() { return PSPMC_VERSION; }

const Command& command_named(const std::vector<Command>& commands, const std::string& name) {
  if (const auto index = index_of(commands, name)) {
    return commands[*index];
  }
  const auto names = names_of(commands);
  throw usage_error(fmt::format("there is no command '{}'", name),
                    suggest(name, names, "the commands are " + list_names(names)),
                    "unknown-command");
}

OptionList model_options() { return {option::set, option::params, option::scenario, option::cpu}; }

OptionList options_of(const Command& command) {
  return command.operand ? command.options : model_options() + command.options;
}

std::vector<std::string> commands_that_fit(const std::vector<Command>& commands,
                                           const Model& model) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (!command.operand && !command.unsupported(model)) {
      names.push_back(command.name);
    }
  }
  return names;
}

void execute(const Command& command, const std::vector<Command>& commands,
             const std::string& operand, const OptionValues& given, ModelSource* source,
             const Caller& caller) {
  if (command.operand) {
    command.execute({operand, given, {}, {}, {}, caller});
    return;
  }
  Job job = load_job(operand, given, source, caller);
  job.command = command.name;
  require_fit(command, commands, job);
  warn_of_heredity(command, job);
  command.execute(job);
}

}  // namespace pspm::library

#include "library/framework/command.hpp"

#include <fmt/format.h>

#include <set>

#include "library/framework/flags.hpp"
#include "library/framework/model_source.hpp"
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

bool asks_for_individuals(const Job& job) { return job.arguments.text(flag::engine) == "ibm"; }

// 2, 4 or 8 doubles, as the names of --cpu go.
int lanes_of(const Arguments& arguments) {
  const auto choice = arguments.choice(flag::cpu);
  const int lanes = choice ? 2 << *choice : host_lanes();
  if (lanes > host_lanes()) {
    throw usage_error(fmt::format("this processor has no {}", arguments.text(flag::cpu)),
                      "its widest is " + cpu_of({}), "flag-value");
  }
  return lanes;
}

Job load_job(const Arguments& arguments, ModelSource* source, const Caller& caller) {
  const Settings given{arguments.text(flag::scenario), arguments.assignments(flag::set)};
  Job job{arguments, given, {}, {}, caller, source};
  std::map<std::string, ParameterRow> rows;
  if (arguments.has(flag::params)) {
    rows = read_parameters(arguments.text(flag::params));
  }
  for (const auto& [name, row] : rows) {
    job.settings.values.try_emplace(name, row.value);
  }
  job.model = source->compiled({job.settings, lanes_of(arguments)});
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
      unsupported && !asks_for_individuals(job)) {
    throw Error(Fault::model, unsupported->where, unsupported->message,
                !unsupported->hint.empty() ? unsupported->hint
                                           : "the commands that fit this model are " +
                                                 list_names(commands_that_fit(commands, model)),
                unsupported->code.empty() ? "misfit" : unsupported->code);
  }
}

void warn_of_heredity(const Command& command, const Job& job) {
  static const std::set<std::string> others{"check", "rates", "life", "parameters", "report"};
  const bool follows_offspring = !others.contains(command.name);
  // A resumed run was warned at its start, if it is not one of individuals.
  const bool is_resumed = command.name == "run" && job.arguments.has(flag::resume);
  if (follows_offspring && !asks_for_individuals(job) && !is_resumed) {
    if (const auto warning = heredity_left_out(job.model, job.parameters)) {
      job.caller.observer.warn(*warning);
    }
  }
}

}  // namespace

Job with_settings(Job job, Settings settings) {
  job.settings = std::move(settings);
  job.model = job.source->compiled({job.settings, lanes_of(job.arguments)});
  job.parameters = resolve_parameters(job.model, job.settings);
  return job;
}

std::string cpu_of(const Arguments& arguments) {
  return split(flag::cpu.value, '|')[lanes_of(arguments) / 4];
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

Error no_such_flag(const Command& command, const std::string& name) {
  std::vector<std::string> names;
  for (const Flag& flag : flags_of(command)) {
    names.push_back(long_name(flag));
  }
  return usage_error(fmt::format("'{}' has no flag {}", command.name, name),
                     suggest(name, names, fmt::format("see 'pspmc {} --help'", command.name)),
                     "unknown-flag");
}

Flags flags_of(const Command& command) {
  return command.operand
             ? command.flags
             : Flags{flag::set, flag::params, flag::scenario, flag::cpu} + command.flags;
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
             const Arguments& arguments, ModelSource* source, const Caller& caller) {
  if (command.operand) {
    command.execute({arguments, {}, {}, {}, caller});
    return;
  }
  Job job = load_job(arguments, source, caller);
  job.command = command.name;
  require_fit(command, commands, job);
  warn_of_heredity(command, job);
  command.execute(job);
}

}  // namespace pspm::library

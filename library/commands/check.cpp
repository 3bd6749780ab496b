#include <fmt/format.h>

#include <algorithm>

#include "library/commands/commands.hpp"
#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/model/transform/requirements.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

using Lines = std::vector<std::vector<std::string>>;

std::string section(const std::string& title, const Lines& lines) {
  std::vector<std::size_t> widths;
  for (const auto& line : lines) {
    widths.resize(std::max(widths.size(), line.size()));
    for (std::size_t i = 0; i < line.size(); ++i) {
      widths[i] = std::max(widths[i], split_characters(line[i]).size());
    }
  }
  std::string text = lines.empty() ? "" : fmt::format("\n{}:\n", title);
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      text += widths[i] > 0 ? fmt::format("  {:<{}}", line[i], widths[i]) : "";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string value_of(Expr fixed, const Job& job) {
  return fmt::format("{:.12g}", job.model.graph->evaluate(fixed, {job.parameters}));
}

std::string range_of(Expr low, Expr high, const Job& job) {
  return low ? fmt::format("in {}..{}", value_of(low, job), value_of(high, job)) : "";
}

Lines parameter_lines(const Job& job) {
  Lines lines;
  for (const Parameter& each : job.model.parameters) {
    lines.push_back({each.name, fmt::format("{:.12g}", job.parameters[lines.size()]), each.unit,
                     range_of(each.low, each.high, job), each.description});
  }
  return lines;
}

Lines variable_lines(const std::vector<Variable>& variables, const Job& job) {
  Lines lines;
  for (const Variable& each : variables) {
    const std::string mesh = each.bins ? " bins " + value_of(each.bins, job) : "";
    lines.push_back({each.role == Variable::Role::state ? "state" : "trait", each.name, each.unit,
                     range_of(each.low, each.high, job) + mesh, each.description});
  }
  return lines;
}

std::string population_section(const Population& population, const Job& job) {
  Lines lines = variable_lines(population.variables, job);
  for (const Stage& stage : population.stages) {
    lines.push_back({"stage", stage.name});
  }
  return section("population " + population.name, lines.empty() ? Lines{{"no states"}} : lines);
}

std::string describe(const Job& job) {
  const Model& model = job.model;
  std::string text = fmt::format("model {}, in {} time", model.name,
                                 model.time == TimeKind::continuous ? "continuous" : "discrete");
  text += model.time_unit.empty() ? "" : fmt::format(" ({})", model.time_unit);
  text += model.season.value ? ", with seasons of " + value_of(model.season.value, job) : "";
  text += '\n' + section("parameters", parameter_lines(job));
  if (!model.scenarios.empty()) {
    text += fmt::format("\nscenarios: {}\n", fmt::join(names_of(model.scenarios), ", "));
  }
  Lines environment = variable_lines(model.environment, job);
  for (const Input& input : model.inputs) {
    environment.push_back(
        {"input", input.name, input.unit, "from " + input.file, input.description});
  }
  text += section("environment", environment);
  for (const Population& population : model.populations) {
    text += population_section(population, job);
  }
  Lines outputs;
  for (const Quantity& output : model.outputs) {
    outputs.push_back({output.name, output.unit, output.description});
  }
  return text + section("outputs", outputs) +
         fmt::format(
             "\ncommands: {}\n",
             fmt::join(commands_that_fit(all_commands(), with_switch_times(model, job.parameters)),
                       ", "));
}

KernelSpec main_kernel(const Model& model) {
  if (model.time == TimeKind::continuous) {
    return ebt::rate_kernel(model);
  }
  KernelSpec spec{.name = "formulas", .backend = Backend::native};
  for (const Expr each : expressions_of(model)) {
    if (each->is_scalar()) {
      spec.scalars.push_back(each);
    } else {
      spec.columns.push_back({each->table, each});
    }
  }
  return spec;
}

void check(const Job& job) {
  const auto listing = job.options.get(option::emit);
  job.caller.print(
      listing ? job.model.graph->list(main_kernel(job.model), static_cast<Listing>(*listing))
              : describe(job));
}

}  // namespace

Command check_command() {
  return {"check",
          "Report a model's errors, or list what it holds",
          "daphnia --scenario stable",
          {option::emit},
          fits_all,
          check,
          std::nullopt,
          /*follows_offspring=*/never};
}

}  // namespace pspm::library

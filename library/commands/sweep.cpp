#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/engine_methods.hpp"
#include "library/commands/sweep_execution.hpp"
#include "library/io/plot/sweep_plot.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::library {
namespace {

// The methods of each choice of the option `command`.
using Choices = std::array<std::vector<Method>, 3>;

Choices choices_from() {
  Choices choices{{{}, demography_methods(), {equilibrium_method()}}};
  for (const Engine& engine : all_engines()) {
    Method& method = choices[0].emplace_back(simulation_method(engine));
    method.options =
        method.options + OptionList{option::transient, option::carry, option::both_ways};
    // A small share of a group of individuals would be none.
    method.options =
        method.options + (method.has_individuals ? OptionList{} : OptionList{option::reseed});
  }
  return choices;
}

OptionList options_of_methods(const Choices& choices) {
  OptionList all;
  for (const auto& methods : choices) {
    for (const Method& method : methods) {
      all = all + method.options;
    }
  }
  const OptionList unserved{option::structure, option::matrix, option::threads};
  std::erase_if(all,
                [&](const Option& option) { return find_option(unserved, option.key) != nullptr; });
  return all;
}

sweep::Design design_from(const Job& job) {
  const OptionValues& given = job.options;
  sweep::Design design{.dimensions = {},
                       .carries = given.has(option::carry) || given.has(option::both_ways),
                       .both_ways = given.has(option::both_ways),
                       .replicates = given.get(option::replicates).value_or(1)};
  if (given.has(option::table)) {
    const DataTable table(read_text_file(given.text(option::table)));
    design.dimensions.push_back(sweep::dimension_from(table, job.model));
  }
  for (const std::string& text : given.texts(option::vary_sweep)) {
    design.dimensions.push_back(sweep::dimension_from(text, job.model));
  }
  if (design.dimensions.empty()) {
    throw usage_error(
        "a sweep needs values to try",
        "add " + option_name("vary", "K=0.1..2:20") + ", or " + option_name("table", "FILE.csv"),
        "missing-argument");
  }
  if (given.has(option::reseed) && !design.carries) {
    throw usage_error(option_name("reseed") + " adds to a carried state",
                      fmt::format("add {} or {}", option_name("carry"), option_name("both-ways")),
                      "flag-conflict");
  }
  design.check();
  return design;
}

}  // namespace

Command sweep_command() {
  const Choices choices = choices_from();
  const OptionList of_methods = options_of_methods(choices);
  const auto execute = [=](const Job& job) {
    const int choice = job.options.get(option::command).value_or(0);
    const Method& method = method_for(job, choices[choice], of_methods);
    if (const auto unsupported = method.unsupported(job.model)) {
      throw Error(Fault::model, {*unsupported});
    }
    const sweep::Design design = design_from(job);
    const Engine* engine = choice == 0 ? &all_engines()[&method - choices[0].data()] : nullptr;
    execute_sweep({job, design, engine, method.compute},
                  [&](const Job& /*same*/) { return sweep_plot(design, choice == 0); });
  };
  return {"sweep",
          "Repeat a run or an analysis over ranges, grids or a table of parameter values",
          "daphnia --vary K=0.1..0.5:9 --until 600 --plot bifurcations.png",
          OptionList{option::vary_sweep, option::table, option::command} + of_methods +
              OptionList{option::engine, option::threads, option::local, option::resume_sweep,
                         option::plot, option::panels} +
              table_options(),
          fits_all,
          execute,
          std::nullopt,
          /*follows_offspring=*/always,
          asks_for_individuals(choices[0])};
}

}  // namespace pspm::library

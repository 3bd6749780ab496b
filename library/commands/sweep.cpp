#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/sweep_execution.hpp"
#include "library/framework/flags.hpp"
#include "library/io/plot/sweep_plot.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::library {
namespace {

constexpr Flag vary{"--vary", "NAME=VALUES",
                    "FROM..TO:COUNT, the same with :log, or A,B,C; give several for a grid", true};
constexpr Flag repeated{"--command", "run|demography|equilibrium", "What to repeat (run)"};
constexpr Flag carry{"--carry", "", "Start each run where the last one ended"};
constexpr Flag both_ways{"--both-ways", "", "Carry the state through the values, and back"};

// The methods of each choice of --command.
using Choices = std::array<std::vector<Method>, 3>;

Choices choices_from(const std::vector<Simulator>& simulators,
                     const std::vector<Method>& demographies) {
  Choices choices{{{}, demographies, {equilibrium_method()}}};
  for (const Simulator& simulator : simulators) {
    Method& method = choices[0].emplace_back(simulator.method);
    method.flags = method.flags + Flags{transient, carry, both_ways};
    // A small share of a group of individuals would be none.
    method.flags = method.flags + (method.engine == "ibm" ? Flags{} : Flags{reseed});
  }
  return choices;
}

Flags flags_of_methods(const Choices& choices) {
  Flags all;
  for (const auto& methods : choices) {
    for (const Method& method : methods) {
      all = all + method.flags;
    }
  }
  const Flags unserved{flag::structure, flag::matrix, flag::threads};
  std::erase_if(all, [&](const Flag& flag) { return index_of(unserved, flag.name).has_value(); });
  return all;
}

sweep::Design design_from(const Job& job) {
  const Arguments& arguments = job.arguments;
  sweep::Design design{.dimensions = {},
                       .carries = arguments.has(carry) || arguments.has(both_ways),
                       .both_ways = arguments.has(both_ways),
                       .replicates = arguments.whole(flag::replicates).value_or(1)};
  if (arguments.has(flag::table)) {
    const DataTable table(read_text_file(arguments.text(flag::table)));
    design.dimensions.push_back(sweep::dimension_from(table, job.model));
  }
  for (const std::string& text : arguments.all(vary)) {
    design.dimensions.push_back(sweep::dimension_from(text, job.model));
  }
  if (design.dimensions.empty()) {
    throw usage_error("a sweep needs values to try", "add --vary K=0.1..2:20, or --table FILE.csv",
                      "missing-argument");
  }
  if (arguments.has(reseed) && !design.carries) {
    throw usage_error("--reseed adds to a carried state", "add --carry or --both-ways",
                      "flag-conflict");
  }
  design.check();
  return design;
}

}  // namespace

Command sweep_command(const std::vector<Simulator>& simulators,
                      const std::vector<Method>& demographies) {
  const Choices choices = choices_from(simulators, demographies);
  const Flags of_methods = flags_of_methods(choices);
  const auto execute = [=](const Job& job) {
    const int choice = job.arguments.choice(repeated).value_or(0);
    const Method& method = method_for(job, choices[choice], of_methods);
    if (const auto unsupported = method.unsupported(job.model)) {
      throw Error(Fault::model, {*unsupported});
    }
    const sweep::Design design = design_from(job);
    const Simulator* simulator = choice == 0 ? &simulators[&method - choices[0].data()] : nullptr;
    execute_sweep({job, design, simulator, method.compute},
                  [&](const Job& /*same*/) { return sweep_plot(design, choice == 0); });
  };
  return {"sweep",
          "Repeat a run or an analysis over ranges, grids or a table of parameter values",
          "daphnia --vary K=0.1..0.5:9 --until 600 --plot bifurcations.png",
          Flags{vary, flag::table, repeated} + of_methods +
              Flags{flag::engine, flag::threads, local, resume_sweep, flag::plot, flag::panels} +
              table_flags(),
          fits_all,
          execute};
}

}  // namespace pspm::library

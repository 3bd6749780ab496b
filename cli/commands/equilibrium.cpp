#include "runtime/equilibrium/equilibrium.hpp"

#include "cli/commands/commands.hpp"
#include "cli/commands/equilibrium_flags.hpp"
#include "cli/plot/branch_picture.hpp"

namespace pspm::cli {
namespace {

constexpr Flag vary{"--vary", "NAME=FROM..TO", "The parameter to vary; give two for a plane", true};

Refinement equilibria(const Job& job, const Sinks& sinks) {
  const auto with = [&job](bool refined, const Sinks& to) {
    equilibrium::Options options = equilibrium_options(job);
    options.refined = refined;
    write_equilibria(job.model, job.settings, options, to.results, to.structure, to.observer);
  };
  with(false, sinks);
  return
      [=](const Sinks& finer) { with(true, {finer.results, nullptr, {finer.observer.progress}}); };
}

Refinement continuation(const Job& job, const Sinks& sinks) {
  const auto ranges = ranges_from(job.arguments, vary);
  write_continuation(job.model, job.settings, ranges, equilibrium_options(job), sinks.results,
                     sinks.observer);
  return {};
}

}  // namespace

bool starts_at_equilibrium(const Arguments& arguments) {
  return arguments.has(flag::from_equilibrium) || arguments.has(flag::equilibrium);
}

Command equilibrium_command() {
  return {
      "equilibrium",
      "Find the equilibria and their stability",
      "daphnia --set phi=0.5",
      Flags{no_stability, flag::kernel, flag::edges, flag::structure, flag::verify} + table_flags(),
      equilibrium::misfit,
      [](const Job& job) { deliver(job, equilibria); }};
}

Command continue_command() {
  return {"continue",
          "Follow the equilibria along a parameter, or their special points in a plane",
          "daphnia --vary K=0.01..0.3 --plot branches.png",
          Flags{vary, no_stability, flag::kernel, flag::edges, flag::plot} + table_flags(),
          equilibrium::misfit,
          [](const Job& job) {
            deliver(job, continuation, [](const Job& same) {
              return branch_picture(same.arguments.all(vary).size());
            });
          }};
}

}  // namespace pspm::cli

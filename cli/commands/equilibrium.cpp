#include "runtime/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/commands/ipm_methods.hpp"
#include "cli/framework/flags.hpp"
#include "cli/plot/branch_picture.hpp"
#include "runtime/support/text.hpp"

namespace pspm::cli {
namespace {

constexpr Flag no_stability{"--no-stability", "",
                            "Skip the eigenvalues, and the points they reveal"};
constexpr Flag vary{"--vary", "NAME=FROM..TO", "The parameter to vary; give two for a plane", true};

equilibrium::Options options_from(const Job& job) {
  if (job.model.time != TimeKind::discrete &&
      (job.arguments.has(flag::kernel) || job.arguments.has(flag::edges))) {
    throw usage_error("--kernel and --edges are for models in discrete time", "leave them out");
  }
  return {.stability = !job.arguments.has(no_stability), .scheme = ipm_scheme(job.arguments)};
}

equilibrium::Range range_from(const std::string& text) {
  const std::size_t equals = text.find('=');
  const std::size_t dots = text.find("..", equals);
  if (dots != std::string::npos) {
    const auto from = parse_number(trim(text.substr(equals + 1, dots - equals - 1)));
    const auto to = parse_number(trim(text.substr(dots + 2)));
    if (from && to) {
      return {std::string(trim(text.substr(0, equals))), *from, *to};
    }
  }
  throw usage_error(fmt::format("--vary needs NAME=FROM..TO, not '{}'", text),
                    "for example: --vary K=0.01..2; the steps are chosen for you");
}

Refinement equilibria(const Job& job, const Sinks& sinks) {
  const auto with = [&job](bool refined, const Sinks& to) {
    equilibrium::Options options = options_from(job);
    options.refined = refined;
    write_equilibria(job.model, job.settings, options, to.results, to.structure, to.observer);
  };
  with(false, sinks);
  return
      [=](const Sinks& finer) { with(true, {finer.results, nullptr, {finer.observer.progress}}); };
}

Refinement continuation(const Job& job, const Sinks& sinks) {
  std::vector<equilibrium::Range> ranges;
  for (const std::string& text : job.arguments.all(vary)) {
    ranges.push_back(range_from(text));
  }
  write_continuation(job.model, job.settings, ranges, options_from(job), sinks.results,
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

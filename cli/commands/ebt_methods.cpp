#include "cli/commands/commands.hpp"
#include "cli/framework/flags.hpp"
#include "runtime/ebt/options.hpp"
#include "runtime/equilibrium/equilibrium.hpp"

namespace pspm::cli {
namespace {

constexpr Flag cohort_interval{"--cohort-interval", "DT",
                               "The longest time in which births join one cohort"};
constexpr Flag classes{"--classes", "N", "The sub-cohorts that stand for one distribution (32)"};

ebt::Options options_from(const Arguments& arguments) {
  constexpr std::uint64_t most_classes = 10000;
  ebt::Options options{.until = arguments.not_negative(flag::until),
                       .every = arguments.positive(flag::every),
                       .cohort_interval = arguments.positive(cohort_interval),
                       .rtol = arguments.positive(flag::rtol)};
  options.seed = arguments.whole(flag::seed).value_or(options.seed);
  const std::uint64_t count = arguments.whole(classes).value_or(options.classes);
  if (count < 2 || count > most_classes) {
    throw usage_error("--classes must be from 2 to " + std::to_string(most_classes), {},
                      "flag-value");
  }
  options.classes = static_cast<int>(count);
  return options;
}

Refinement run(const Job& job, const Sinks& sinks) {
  const auto with = [&job](const ebt::Options& given, const Sinks& to) {
    return ebt::run(job.model, job.parameters, given, to.results, to.structure, to.observer);
  };
  ebt::Options options = options_from(job.arguments);
  if (starts_at_equilibrium(job.arguments)) {
    std::vector<Diagnostic> repeated;  // by the run itself
    options.start = equilibrium::ebt_start(
        job.model, job.settings, job.arguments.whole(flag::equilibrium),
        ebt::complete(job.model, job.parameters, options, repeated).cohort_interval,
        sinks.observer);
  }
  const ebt::Options used = with(options, sinks).options;
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

Refinement life(const Job& job, const Sinks& sinks) {
  const ebt::Subject subject{job.arguments.text(flag::population),
                             job.arguments.assignments(flag::hold)};
  const auto with = [&job, subject](const ebt::Options& options, const Sinks& to) {
    return ebt::life(job.model, job.parameters, subject, options, to.results, to.observer);
  };
  const ebt::Options used = with(options_from(job.arguments), sinks).options;
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

}  // namespace

Method ebt_run() {
  return {"ebt",
          {flag::until, flag::every, cohort_interval, flag::rtol, classes, flag::seed, flag::verify,
           flag::structure, flag::from_equilibrium, flag::equilibrium},
          needs_time(TimeKind::continuous, "ebt"),
          run};
}

Method ebt_life() {
  return {"ebt",
          {flag::population, flag::hold, flag::until, flag::every, flag::rtol, flag::verify},
          needs_time(TimeKind::continuous, "ebt"),
          life};
}

}  // namespace pspm::cli

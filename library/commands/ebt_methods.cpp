#include "library/commands/commands.hpp"
#include "library/framework/flags.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/saved.hpp"

namespace pspm::library {
namespace {

ebt::Options options_from(const Arguments& arguments) {
  constexpr std::uint64_t most_classes = 10000;
  ebt::Options options{.until = arguments.not_negative(flag::until),
                       .every = arguments.positive(flag::every),
                       .cohort_interval = arguments.positive(flag::cohort_interval),
                       .rtol = arguments.positive(flag::rtol)};
  options.seed = arguments.whole(flag::seed).value_or(options.seed);
  const std::uint64_t count = arguments.whole(flag::classes).value_or(options.classes);
  if (count < 2 || count > most_classes) {
    throw usage_error("--classes must be from 2 to " + std::to_string(most_classes), {},
                      "flag-value");
  }
  options.classes = static_cast<int>(count);
  return options;
}

void report(const ebt::Options& used, const Sinks& sinks) {
  sinks.report(flag::engine, "ebt");
  sinks.report(flag::until, used.until);
  sinks.report(flag::every, used.every);
  sinks.report(flag::cohort_interval, used.cohort_interval);
  sinks.report(flag::rtol, used.rtol);
}

Refinement simulate(const Job& job, const Sinks& sinks, const Leg& leg) {
  const auto with = [&job](const ebt::Options& given, const Sinks& to) {
    return ebt::run(job.model, job.parameters, given, to.results, to.structure, to.observer);
  };
  const auto completed = [&job](const ebt::Options& given) {
    std::vector<Diagnostic> repeated;  // by the run itself
    return ebt::complete(job.model, job.parameters, given, repeated);
  };
  ebt::Options options = options_from(job.arguments);
  options = leg.is_refined ? ebt::refined(completed(options)) : options;
  if (leg.start != nullptr) {
    options.start = ebt::restore(job.model, *leg.start);
    options.resumes = !leg.restarts;
    options.reseed = leg.reseed;
  } else if (starts_at_equilibrium(job.arguments)) {
    options.start =
        equilibrium::ebt_start(job.model, job.settings, job.arguments.whole(flag::equilibrium),
                               completed(options).cohort_interval, sinks.observer);
  }
  options.trajectory = leg.trajectory;
  options.keeps_memory = leg.end != nullptr && !leg.restarts;
  const ebt::Summary summary = with(options, sinks);
  if (leg.end != nullptr) {
    *leg.end = ebt::save(job.model, summary.end);
  }
  const ebt::Options& used = summary.options;
  report(used, sinks);
  sinks.report(flag::classes, used.classes);
  sinks.report(flag::seed, std::to_string(used.seed));
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

Refinement life(const Job& job, const Sinks& sinks) {
  const Subject subject{job.arguments.text(flag::population),
                        job.arguments.assignments(flag::hold)};
  const auto with = [&job, subject](const ebt::Options& options, const Sinks& to) {
    return ebt::life(job.model, job.parameters, subject, options, to.results, to.observer);
  };
  const ebt::Options used = with(options_from(job.arguments), sinks).options;
  report(used, sinks);
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

}  // namespace

Simulator ebt_simulator() {
  return {{"ebt",
           {flag::until, flag::every, flag::cohort_interval, flag::rtol, flag::classes, flag::seed,
            flag::verify, flag::structure, flag::from_equilibrium, flag::equilibrium},
           needs_time(TimeKind::continuous, "ebt"),
           {}},
          simulate};
}

Method ebt_life() {
  return {"ebt",
          {flag::population, flag::hold, flag::until, flag::every, flag::rtol, flag::verify},
          needs_time(TimeKind::continuous, "ebt"),
          life};
}

}  // namespace pspm::library

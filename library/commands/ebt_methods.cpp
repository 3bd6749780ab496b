#include "library/commands/commands.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/saved.hpp"

namespace pspm::library {
namespace {

ebt::Options options_from(const OptionValues& given) {
  ebt::Options options{.until = given.get(option::until),
                       .every = given.get(option::every),
                       .cohort_interval = given.get(option::cohort_interval),
                       .rtol = given.get(option::rtol)};
  options.seed = given.get(option::seed).value_or(options.seed);
  options.classes = static_cast<int>(given.get(option::classes).value_or(options.classes));
  return options;
}

void report(const ebt::Options& used, const Sinks& sinks) {
  sinks.report(option::engine, "ebt");
  sinks.report(option::until, used.until);
  sinks.report(option::every, used.every);
  sinks.report(option::cohort_interval, used.cohort_interval);
  sinks.report(option::rtol, used.rtol);
}

Refinement simulate(const Job& job, const Sinks& sinks, const Leg& leg) {
  const auto with = [&job](const ebt::Options& options, const Sinks& to) {
    return ebt::run(job.model, job.parameters, options, to.results, to.structure, to.observer);
  };
  const auto completed = [&job](const ebt::Options& options) {
    std::vector<Diagnostic> repeated;  // by the run itself
    return ebt::complete(job.model, job.parameters, options, repeated);
  };
  ebt::Options options = options_from(job.options);
  options = leg.is_refined ? ebt::refined(completed(options)) : options;
  if (leg.start != nullptr) {
    options.start = ebt::restore(job.model, *leg.start);
    options.resumes = !leg.restarts;
    options.reseed = leg.reseed;
  } else if (starts_at_equilibrium(job.options)) {
    options.start =
        equilibrium::ebt_start(job.model, job.settings, job.options.get(option::equilibrium),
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
  sinks.report(option::classes, used.classes);
  sinks.report(option::seed, std::to_string(used.seed));
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

Refinement life(const Job& job, const Sinks& sinks) {
  const Subject subject{job.options.text(option::population), job.options.get(option::hold)};
  const auto with = [&job, subject](const ebt::Options& options, const Sinks& to) {
    return ebt::life(job.model, job.parameters, subject, options, to.results, to.observer);
  };
  const ebt::Options used = with(options_from(job.options), sinks).options;
  report(used, sinks);
  return [=](const Sinks& finer) { with(ebt::refined(used), finer); };
}

}  // namespace

Simulator ebt_simulator() {
  return {{"ebt",
           {option::until, option::every, option::cohort_interval, option::rtol, option::classes,
            option::seed, option::verify, option::structure, option::from_equilibrium,
            option::equilibrium},
           needs_time(TimeKind::continuous, "ebt"),
           {}},
          simulate};
}

Method ebt_life() {
  return {"ebt",
          {option::population, option::hold, option::until, option::every, option::rtol,
           option::verify},
          needs_time(TimeKind::continuous, "ebt"),
          life};
}

}  // namespace pspm::library

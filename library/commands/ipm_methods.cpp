#include "library/commands/ipm_methods.hpp"

#include "library/commands/commands.hpp"
#include "library/commands/demography.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/engines/ipm/saved.hpp"

namespace pspm::library {
namespace {

ipm::Options options_from(const OptionValues& given) {
  return {given.get(option::until), given.get(option::every), ipm_scheme(given),
          given.get(option::seed).value_or(1)};
}

Subject subject_from(const OptionValues& given) {
  return {given.text(option::population), given.get(option::hold)};
}

void report(const ipm::Options& used, const Sinks& sinks) {
  sinks.report(option::engine, "ipm");
  sinks.report(option::until, used.until);
  sinks.report(option::every, used.every);
  sinks.report(option::seed, std::to_string(used.seed));
  sinks.report(option::kernel, used.scheme.rule == ipm::Scheme::Rule::cdf ? "cdf" : "midpoint");
  sinks.report(option::edges, used.scheme.edges == ipm::Scheme::Edges::keep ? "keep" : "lose");
}

Refinement simulate(const Job& job, const Sinks& sinks, const Leg& leg) {
  ipm::Options options = options_from(job.options);
  options = leg.is_refined ? ipm::refined(options) : options;
  const auto mesh = [&] { return ipm::Mesh(job.model, job.parameters, options.scheme.refinement); };
  if (leg.start != nullptr) {
    options.start = ipm::restore(job.model, mesh(), *leg.start, sinks.observer);
    options.start->time = leg.restarts ? 0 : options.start->time;
    options.reseed = leg.reseed;
  } else if (starts_at_equilibrium(job.options)) {
    options.start =
        equilibrium::ipm_start(job.model, job.settings, job.options.get(option::equilibrium),
                               options.scheme, sinks.observer);
  }
  options.trajectory = leg.trajectory;
  const ipm::Summary summary =
      ipm::run(job.model, job.parameters, options, sinks.results, sinks.structure, sinks.observer);
  if (leg.end != nullptr) {
    *leg.end = ipm::save(job.model, mesh(), summary.end);
  }
  report(summary.options, sinks);
  return [&job, start = leg.start](const Sinks& finer) {
    const Observer quiet{finer.observer.progress};
    simulate(job, {finer.results, nullptr, quiet}, {.start = start, .is_refined = true});
  };
}

ipm::Options life(const Job& job, const ipm::Options& options, const Sinks& to) {
  return ipm::life(job.model, job.parameters, subject_from(job.options), options, to.results,
                   to.observer);
}

ipm::Options demography(const Job& job, const ipm::Options& options, const Sinks& to) {
  write_demography(job, {.scheme = options.scheme, .steps = options.until, .seed = options.seed},
                   to);
  return options;
}

// `compute` returns the options as it used them, which `verify` then refines.
Method method(const OptionList& options,
              ipm::Options (*compute)(const Job&, const ipm::Options&, const Sinks&)) {
  return {"ipm", options + OptionList{option::kernel, option::edges, option::verify},
          needs_time(TimeKind::discrete, "ipm"),
          [compute](const Job& job, const Sinks& sinks) -> Refinement {
            const ipm::Options used = compute(job, options_from(job.options), sinks);
            report(used, sinks);
            return [&job, compute, used](const Sinks& finer) {
              const Observer quiet{finer.observer.progress};
              compute(job, ipm::refined(used), {finer.results, nullptr, quiet});
            };
          }};
}

}  // namespace

ipm::Scheme ipm_scheme(const OptionValues& given) {
  using ipm::Scheme;
  return {given.get(option::kernel) == 1 ? Scheme::Rule::midpoint : Scheme::Rule::cdf,
          given.get(option::edges) == 1 ? Scheme::Edges::lose : Scheme::Edges::keep};
}

Simulator ipm_simulator() {
  return {{"ipm",
           {option::until, option::every, option::seed, option::structure, option::from_equilibrium,
            option::equilibrium, option::kernel, option::edges, option::verify},
           needs_time(TimeKind::discrete, "ipm"),
           {}},
          simulate};
}

Method ipm_life() {
  return method({option::population, option::hold, option::until, option::every}, life);
}

Method ipm_demography() {
  Method made = method({option::population, option::hold, option::sensitivity, option::matrix,
                        option::structure, option::until, option::seed},
                       demography);
  made.unsupported = demography_needs(TimeKind::discrete, "ipm");
  return made;
}

}  // namespace pspm::library

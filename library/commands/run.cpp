#include "library/commands/commands.hpp"
#include "library/commands/engine_methods.hpp"
#include "library/commands/state_file.hpp"
#include "library/io/output_file.hpp"
#include "library/io/plot/census_plot.hpp"
#include "runtime/analysis/simulate/replicates.hpp"
#include "runtime/analysis/simulate/simulate.hpp"

namespace pspm::library {
namespace {

void refuse_with_states(const OptionValues& given) {
  const bool resumes = given.has(option::resume);
  if ((resumes || given.has(option::save)) && given.has(option::replicates)) {
    throw usage_error(
        "a state file holds one run, so it does not go with " + option_name("replicates"),
        "run each on its own, with a " + option_name("seed") + " of its own", "flag-conflict");
  }
  if (resumes && starts_at_equilibrium(given)) {
    throw usage_error("a run starts either at an equilibrium or from " + option_name("resume"),
                      "leave one out", "flag-conflict");
  }
  if (given.has(option::save) &&
      (given.text(option::save).empty() || given.text(option::save) == "-")) {
    throw usage_error(option_name("save") + " needs the name of a file", {}, "flag-value");
  }
}

// The result is null if there were replicates, which have no one end.
std::unique_ptr<Simulator> run_once(const Engine& engine, const Job& job, const RunOptions& options,
                                    const Snapshot* start, const Sinks& sinks) {
  CourseSinks course{sinks.results, sinks.structure};
  if (auto* plot = dynamic_cast<CensusPlot*>(sinks.plot)) {
    course.census = [plot](double time, auto populations) { plot->count(time, populations); };
  }
  if (options.replicates) {
    report_options(
        engine,
        simulate_replicates(engine, job.model, job.parameters, options, course, sinks.observer),
        sinks);
    return nullptr;
  }
  auto simulator = engine.make(job.model, job.parameters, options);
  simulator->observer = sinks.observer;
  const auto steady = equilibrium_start(job, options, sinks.observer);
  simulate(*simulator, {.state = steady ? &*steady : start, .restarts = steady.has_value()},
           course);
  report_options(engine, simulator->options(), sinks);
  return simulator;
}

Refinement run(const Engine& engine, const Job& job, const Sinks& sinks, const Snapshot* start) {
  std::optional<OutputFile> file;
  if (job.options.has(option::save)) {
    file.emplace(job.options.text(option::save));
  }
  RunOptions options = run_options(job.options);
  const auto simulator = run_once(engine, job, options, start, sinks);
  if (file) {
    Snapshot end = simulator->state(true);
    label_state(end, job, *sinks.used);
    file->write(encode(end, state_kind));
    file->commit();
  }
  options.is_refined = true;
  return [&engine, &job, options, start](const Sinks& finer) {
    const Observer quiet{finer.observer.progress};
    run_once(engine, job, options, start, {finer.results, nullptr, quiet});
  };
}

Command run_from(const Snapshot* start) {
  std::vector<Method> methods;
  for (const Engine& engine : all_engines()) {
    Method& method = methods.emplace_back(simulation_method(engine));
    method.options = method.options + OptionList{option::save, option::resume};
    method.compute = [&engine, start](const Job& job, const Sinks& sinks) {
      return run(engine, job, sinks, start);
    };
  }
  return command_with_methods("run", "Simulate the time course",
                              "daphnia --until 300 -o cycles.csv --plot cycles.png", methods,
                              [](const Job&) { return course_plot(); });
}

}  // namespace

Command run_command() {
  Command command = run_from(nullptr);
  command.execute = [afresh = command.execute](const Job& job) {
    refuse_with_states(job.options);
    if (!job.options.has(option::resume)) {
      return afresh(job);
    }
    const Snapshot start = read_snapshot(job.options.text(option::resume), state_kind);
    run_from(&start).execute(resumed(job, start));
  };
  // A resumed run was warned at its start.
  command.follows_offspring = [](const Job& job) { return !job.options.has(option::resume); };
  return command;
}

Command life_command() {
  Command command = command_with_methods("life", "Follow one individual from birth to death",
                                         "daphnia --at R=0.1 --every 5", life_methods(),
                                         [](const Job&) { return course_plot(); });
  command.follows_offspring = never;
  return command;
}

}  // namespace pspm::library

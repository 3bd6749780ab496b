#include "library/commands/commands.hpp"
#include "library/commands/state_file.hpp"
#include "library/io/output_file.hpp"

namespace pspm::library {
namespace {

constexpr std::string_view state_kind = "state";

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

Refinement run(const Simulator& simulator, const Job& job, const Sinks& sinks,
               const Snapshot* start) {
  if (!job.options.has(option::save)) {
    return simulator.simulate(job, sinks, {.start = start});
  }
  OutputFile file(job.options.text(option::save));
  Snapshot end;
  Refinement refine = simulator.simulate(job, sinks, {.start = start, .end = &end});
  label_state(end, job, *sinks.used);
  file.write(encode(end, state_kind));
  file.commit();
  return refine;
}

Command run_from(const std::vector<Simulator>& simulators, const Snapshot* start) {
  std::vector<Method> methods;
  for (const Simulator& simulator : simulators) {
    Method& method = methods.emplace_back(simulator.method);
    method.options = method.options + OptionList{option::save, option::resume};
    method.compute = [=](const Job& job, const Sinks& sinks) {
      return run(simulator, job, sinks, start);
    };
  }
  return command_with_methods("run", "Simulate the time course",
                              "daphnia --until 300 -o cycles.csv --plot cycles.png", methods,
                              [](const Job&) { return course_plot(); });
}

}  // namespace

Command run_command(const std::vector<Simulator>& simulators) {
  Command command = run_from(simulators, nullptr);
  command.execute = [simulators, afresh = command.execute](const Job& job) {
    refuse_with_states(job.options);
    if (!job.options.has(option::resume)) {
      return afresh(job);
    }
    const Snapshot start = read_snapshot(job.options.text(option::resume), state_kind);
    run_from(simulators, &start).execute(resumed(job, start));
  };
  // A resumed run was warned at its start.
  command.follows_offspring = [](const Job& job) { return !job.options.has(option::resume); };
  return command;
}

Command life_command(const std::vector<Method>& methods) {
  Command command = command_with_methods("life", "Follow one individual from birth to death",
                                         "daphnia --at R=0.1 --every 5", methods,
                                         [](const Job&) { return course_plot(); });
  command.follows_offspring = never;
  return command;
}

}  // namespace pspm::library

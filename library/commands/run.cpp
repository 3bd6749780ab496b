#include "library/commands/commands.hpp"
#include "library/commands/state_file.hpp"
#include "library/framework/flags.hpp"
#include "library/io/output_file.hpp"

namespace pspm::library {
namespace {

constexpr std::string_view state_kind = "state";

void refuse_with_states(const Arguments& arguments) {
  const bool resumes = arguments.has(flag::resume);
  if ((resumes || arguments.has(flag::save)) && arguments.has(flag::replicates)) {
    throw usage_error("a state file holds one run, so it does not go with --replicates",
                      "run each on its own, with a --seed of its own", "flag-conflict");
  }
  if (resumes && starts_at_equilibrium(arguments)) {
    throw usage_error("a run starts either at an equilibrium or from --resume", "leave one out",
                      "flag-conflict");
  }
  if (arguments.has(flag::save) &&
      (arguments.text(flag::save).empty() || arguments.text(flag::save) == "-")) {
    throw usage_error("--save needs the name of a file", {}, "flag-value");
  }
}

Refinement run(const Simulator& simulator, const Job& job, const Sinks& sinks,
               const Snapshot* start) {
  if (!job.arguments.has(flag::save)) {
    return simulator.simulate(job, sinks, {.start = start});
  }
  OutputFile file(job.arguments.text(flag::save));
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
    method.flags = method.flags + Flags{flag::save, flag::resume};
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
    refuse_with_states(job.arguments);
    if (!job.arguments.has(flag::resume)) {
      return afresh(job);
    }
    const Snapshot start = read_snapshot(job.arguments.text(flag::resume), state_kind);
    run_from(simulators, &start).execute(resumed(job, start));
  };
  return command;
}

Command life_command(const std::vector<Method>& methods) {
  return command_with_methods("life", "Follow one individual from birth to death",
                              "daphnia --at R=0.1 --every 5", methods,
                              [](const Job&) { return course_plot(); });
}

}  // namespace pspm::library

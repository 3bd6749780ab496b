#include "library/commands/sweep_runner.hpp"

#include <fmt/format.h>

#include <cmath>

#include "library/commands/engine_methods.hpp"
#include "runtime/analysis/sweep/long_run.hpp"

namespace pspm::library {
namespace {

void tabulate(const sweep::LongRun& found, ResultTable& table) {
  std::vector<Cell>& row = table.rows.emplace_back();
  for (const auto& [heading, summary] : found.outputs) {
    const auto [min, mean, max] = summary;
    for (const auto& [suffix, value] : {std::pair("_min", min), {"_mean", mean}, {"_max", max}}) {
      table.headings.push_back({heading.name + suffix, heading.unit});
      row.emplace_back(value);
    }
  }
  table.headings.push_back({"period", found.time_unit});
  row.push_back(number_cell(found.period.value_or(NAN)));
}

void simulate(const SweepRunner& runner, const Job& job, const sweep::Task& task,
              const Observer& observer, sweep::Outcome& outcome) {
  RunOptions options = run_options(job.options);
  options.is_refined = runner.is_refined;
  const sweep::Timing timing =
      sweep::timing_of(job.model, job.parameters, options.until, job.options.get(option::transient),
                       runner.design.carries);
  std::string_view bytes = task.start;
  const std::optional<Snapshot> state = bytes.empty() ? equilibrium_start(job, options, observer)
                                                      : decode(bytes, "state", "the carried state");
  const InitialCondition start{
      .state = state ? &*state : nullptr,
      .restarts = true,
      .reseed = task.start.empty() ? 0 : job.options.get(option::reseed).value_or(0),
      .replicate = runner.design.at(task.run).replicate};
  const bool is_followed = (task.run + 1) % runner.design.chain_length() != 0;
  runner.simulators->lend(
      *runner.engine, job.model, job.parameters, options, [&](Simulator& simulator) {
        simulator.observer = observer;
        tabulate(sweep::long_run(simulator, start, timing, runner.engine->is_stochastic),
                 outcome.table);
        outcome.end = is_followed ? encode(simulator.state(false), "state") : "";
      });
}

Job job_for(const SweepRunner& runner, std::size_t run) {
  Settings settings = runner.job.settings;
  const auto values = runner.design.at(run).values;
  auto value = values.begin();
  for (const std::string& name : runner.design.names()) {
    settings.values[name] = *value++;
  }
  return with_settings(runner.job, std::move(settings));
}

}  // namespace

sweep::Outcome SweepRunner::run(const sweep::Task& task,
                                const std::function<void()>& progress) const {
  sweep::Outcome outcome{task.run};
  bool is_stopping = false;
  const auto report = [&](double /*fraction*/) {
    is_stopping = true;
    progress();
    is_stopping = false;
  };
  const Observer observer{report, [&](const Diagnostic& warning) {
                            outcome.warnings.push_back(sweep::remark_of(warning));
                          }};
  const auto fail = [&](const Error& error) {
    outcome.table = {};
    outcome.errors = {sweep::remark_of(error.diagnostics().front())};
    outcome.fault = error.fault();
    outcome.end = (task.run + 1) % design.chain_length() != 0 ? task.start : "";
  };
  report(0);
  try {
    const Job own = job_for(*this, task.run);
    if (engine != nullptr) {
      simulate(*this, own, task, observer, outcome);
    } else if (const Refinement refine = analysis(own, {outcome.table, nullptr, observer});
               is_refined) {
      outcome.table = {};
      refine({outcome.table, nullptr, observer});
    }
  } catch (const Error& error) {
    // A wrong option, which names no place in the model, would fail every run alike.
    if (is_stopping || (task.run == 0 && error.fault() == Fault::usage &&
                        !error.diagnostics().front().where.file)) {
      throw;
    }
    fail(error);
  } catch (const std::bad_alloc&) {
    fail({Fault::numerics, Location{}, "out of memory", {}, "run-too-large"});
  }
  return outcome;
}

}  // namespace pspm::library

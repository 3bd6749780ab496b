#include "library/commands/sweep_runner.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/analysis/sweep/attractor.hpp"
#include "runtime/engines/common/setting.hpp"
#include "runtime/model/series.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

class HeadingsOnly : public TableSink {
 public:
  void begin(const std::vector<Heading>& given) override { headings = given; }
  void row(std::span<const Cell> /*cells*/) override {}

  std::vector<Heading> headings;
};

struct Timing {
  double until;
  double season;
  double transient;
};

// By default the later half counts, in whole seasons or steps.
Timing timing_of(const Job& job, bool is_carried) {
  auto end = job.options.get(option::until);
  const double until = end_of_run(end, job.model, job.parameters);
  const Expr length = job.model.season.value;
  const double season = length ? job.model.graph->evaluate(length, {job.parameters}) : 0;
  const double unit = job.model.time == TimeKind::discrete ? 1 : season;
  const double counted =
      unit > 0 && until >= 2 * unit ? unit * std::floor(until / 2 / unit) : until / 2;
  const double left_out = job.options.get(option::transient).value_or(until - counted);
  if (left_out > until) {
    throw usage_error(fmt::format("{} is longer than the run of {}",
                                  option_name("transient", fmt::to_string(left_out)), until),
                      option_name("until") + " is the whole of each run, the transient included",
                      "flag-value");
  }
  if (is_carried && season > 0 && std::abs(std::remainder(until, season)) > 1e-12 * until) {
    throw usage_error(
        fmt::format("a run of {} does not end where a season of {} does", until, season),
        "a carried run starts a season, so make " + option_name("until") + " a multiple of it",
        "flag-value");
  }
  return {until, season, left_out};
}

void summarise(const sweep::Attractor& attractor, const sweep::Rhythm& rhythm,
               const std::vector<Heading>& headings, const Observer& observer, ResultTable& table) {
  std::vector<Cell>& row = table.rows.emplace_back();
  for (std::size_t output = 0; output + 1 < headings.size(); ++output) {
    const auto& [name, unit] = headings[output + 1];
    const auto [min, mean, max] = attractor.summary(output);
    for (const auto& [suffix, value] : {std::pair("_min", min), {"_mean", mean}, {"_max", max}}) {
      table.headings.push_back({name + suffix, unit});
      row.emplace_back(value);
    }
    if (!std::isfinite(max - min)) {
      observer.warn({{},
                     fmt::format("output '{}' is not always a finite number", name),
                     "look for a division by 0",
                     Severity::warning});
    }
  }
  table.headings.push_back({"period", headings[0].unit});
  row.push_back(number_cell(sweep::period_of(attractor.record(), rhythm).value_or(NAN)));
}

void simulate(const SweepRunner& runner, const Job& job, const sweep::Task& task,
              const Observer& observer, sweep::Outcome& outcome) {
  const Timing timing = timing_of(job, runner.design.carries);
  sweep::Rhythm rhythm{job.model.time == TimeKind::discrete, timing.season};
  sweep::Attractor attractor(rhythm.is_discrete);
  attractor.from = timing.transient;
  std::string_view bytes = task.start;
  const Snapshot start = bytes.empty() ? Snapshot{} : decode(bytes, "state", "the carried state");
  Snapshot end;
  const bool is_followed = (task.run + 1) % runner.design.chain_length() != 0;
  HeadingsOnly course;
  Used used;
  runner.simulator->simulate(job, {course, nullptr, observer, nullptr, &used},
                             {.start = task.start.empty() ? nullptr : &start,
                              .restarts = true,
                              .reseed = job.options.get(option::reseed).value_or(0),
                              .replicate = runner.design.at(task.run).replicate,
                              .is_refined = runner.is_refined,
                              .trajectory = &attractor,
                              .end = is_followed ? &end : nullptr});
  if (attractor.record().times.empty()) {
    throw usage_error("no step of the run ends after " + option_name("transient"), "shorten it",
                      "flag-value");
  }
  rhythm.cohort_interval = parse_number(used[option::cohort_interval.key]).value_or(0);
  rhythm.is_noisy = runner.simulator->method.has_individuals;
  summarise(attractor, rhythm, course.headings, observer, outcome.table);
  outcome.end = is_followed ? encode(end, "state") : "";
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
    if (simulator != nullptr) {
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

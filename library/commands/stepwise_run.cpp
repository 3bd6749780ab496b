#include "library/commands/stepwise_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "library/commands/engine_methods.hpp"
#include "library/commands/state_file.hpp"
#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/common/state.hpp"
#include "runtime/numerics/rounding.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

using numerics::has_reached;

constexpr double latest_time = 1e300;  // as for the option `until`

OptionList engine_options() {
  OptionList all;
  for (const Engine& engine : all_engines()) {
    all = all + simulation_method(engine).options;
  }
  return all;
}

const Engine& engine_for(const Job& job) {
  std::vector<Method> methods;
  std::ranges::transform(all_engines(), std::back_inserter(methods), simulation_method);
  return all_engines()[&method_for(job, methods, engine_options()) - methods.data()];
}

// The caller gives the times of the rows, so a hint must not send it to the option `every`.
Observer observer_for(const Caller& caller) {
  return {caller.observer.progress, [warn = caller.observer.warn](Diagnostic warning) {
            if (warning.hint.find(option_name("every")) != std::string::npos) {
              warning.hint = "make the times multiples of " + option_name("step");
            }
            warn(warning);
          }};
}

// Lets the caller stop the work at each row.
class PollingSink : public TableSink {
 public:
  explicit PollingSink(const Caller& caller) : caller_(caller) { caller_.working(true); }
  PollingSink(const PollingSink&) = delete;
  PollingSink& operator=(const PollingSink&) = delete;
  ~PollingSink() override { caller_.working(false); }

  void begin(const std::vector<Heading>& headings) override { caller_.results->begin(headings); }
  void row(std::span<const Cell> cells) override {
    caller_.stop_if_asked();
    caller_.results->row(cells);
  }

 private:
  const Caller& caller_;
};

Job with_values(Job job, const Assignments& values) {
  for (const auto& [name, value] : values) {
    job.settings.values[normal_name(trim(name))] = value;
  }
  job.parameters = resolve_parameters(job.model, job.settings);
  return job;
}

}  // namespace

void require_stepwise_options(const OptionValues& given) {
  const OptionList offered = model_options() + OptionList{option::engine} + engine_options();
  const OptionList refused{option::every, option::verify, option::replicates};
  for (const Option& option : given.given()) {
    if (find_option(offered, option.key) == nullptr ||
        find_option(refused, option.key) != nullptr) {
      throw usage_error(option_name(option.key) + " has no meaning for a simulator",
                        "leave it out, or use " + command_name("run"), "flag-conflict");
    }
  }
  if (!given.text(option::structure).empty()) {
    throw usage_error("a simulator writes no files",
                      "give " + option_name("structure") + " without a name, to get it as a table",
                      "flag-value");
  }
}

StepwiseRun::StepwiseRun(Job job)
    : given_(std::move(job)),
      job_(given_),
      engine_(engine_for(given_)),
      options_(run_options(given_.options)),
      simulator_(engine_.make(given_.model, given_.parameters, options_)) {
  simulator_->observer = observer_for(given_.caller);
  begin(0);
}

void StepwiseRun::set(const Assignments& values) {
  Job given = with_values(given_, values);
  Job job = with_values(job_, values);
  if (job.parameters != job_.parameters && status_ != Status::failed) {
    status_ = Status::outdated;
  }
  given_ = std::move(given);
  job_ = std::move(job);
}

void StepwiseRun::reset() { start_from(given_, std::nullopt); }

void StepwiseRun::start_from(Job job, std::optional<Snapshot> start) {
  job_ = std::move(job);
  options_ = run_options(job_.options);
  options_.until = given_.options.get(option::until);
  start_ = std::move(start);
  time_ = start_ ? start_->number("time") : 0;
  first_end_.reset();
  has_left_start_ = false;
  status_ = Status::outdated;
}

void StepwiseRun::advance(const std::vector<double>& times) {
  require_times(times);
  prepare(times.back());
  require_reach(times.back());
  const Status before = std::exchange(status_, Status::failed);
  PollingSink rows(job_.caller);
  Recorder recorder(OutputTimes::listed(times),
                    {rows, job_.options.has(option::structure) ? job_.caller.structure : nullptr});
  simulator_->advance(recorder);
  has_left_start_ |= simulator_->time() > time_;
  time_ = simulator_->time();
  status_ = before;
}

void StepwiseRun::require_times(const std::vector<double>& times) const {
  if (times.empty()) {
    throw usage_error("there are no times to advance to", "give at least one", "invalid-time");
  }
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double time = times[i];
    if (!(std::abs(time) <= latest_time)) {
      throw usage_error(fmt::format("a time cannot be {}", time),
                        fmt::format("give numbers up to {}", latest_time), "invalid-time");
    }
    if (i > 0 && has_reached(times[i - 1], time)) {
      throw usage_error(fmt::format("the times must rise, but {} follows {}", time, times[i - 1]),
                        "sort them, and give each once", "invalid-time");
    }
    if (!has_reached(time, time_)) {
      throw usage_error(fmt::format("time {} is past: the simulator is at time {}", time,
                                    numerics::as_written(time_)),
                        "reset it, or set an earlier state", "invalid-time");
    }
    if (job_.model.time == TimeKind::discrete) {
      whole_steps("a time", time, 0);
    }
  }
}

void StepwiseRun::require_reach(double last) const {
  const RunOptions& used = simulator_->options();
  for (const auto& [key, length] : {std::pair(option::cohort_interval.key, used.cohort_interval),
                                    {option::step.key, used.step}}) {
    if (length && last / *length > most_intervals) {
      throw usage_error(
          fmt::format("time {} is too far: with {} it takes more than {:g} steps", last,
                      option_name(key, fmt::to_string(*length)), most_intervals),
          fmt::format("make the simulator with a longer {}, or a later {}", option_name(key),
                      option_name("until")),
          "run-too-large");
    }
  }
}

void StepwiseRun::prepare(double last) {
  if (status_ == Status::failed) {
    throw usage_error("the simulator was stopped, or has met an error",
                      "reset it, or set its state", "flag-conflict");
  }
  if (status_ == Status::ready || (status_ == Status::provisional && has_reached(time_, last))) {
    return;
  }
  if ((has_left_start_ || start_) && season_of(job_) != season_) {
    throw usage_error(fmt::format("a season's length cannot change from {} to {} within a run",
                                  season_, season_of(job_)),
                      "set it back, or reset the simulator", "other-run");
  }
  if (has_left_start_) {
    // As in a resumed run, the settings keep their first values.
    start_ = simulator_->state(true);
    options_.cohort_interval = simulator_->options().cohort_interval;
    options_.rtol = simulator_->options().rtol;
    has_left_start_ = false;
  }
  begin(last);
}

void StepwiseRun::begin(double last) {
  status_ = Status::failed;
  const Observer& observer = simulator_->observer;
  if (const auto warning = heredity_left_out(job_.model, job_.parameters);
      warning && !engine_.is_stochastic) {
    observer.warn(*warning);
  }
  RunOptions options = options_;
  const bool has_end = (options.until || job_.model.defaults.until.value) &&
                       end_of_run(options.until, job_.model, job_.parameters) > 0;
  if (!has_end && !first_end_ && !has_reached(time_, last)) {
    first_end_ = last;
  }
  options.until = std::max(has_end ? *options.until : first_end_.value_or(0), time_);
  const auto steady = start_ ? std::nullopt : equilibrium_start(job_, options, observer);
  const std::optional<Snapshot>& start = steady ? steady : start_;
  simulator_->set_parameters(job_.parameters);
  simulator_->set_options(options);
  simulator_->reset({.state = start ? &*start : nullptr, .restarts = steady.has_value()});
  season_ = season_of(job_);
  status_ = has_end || first_end_ ? Status::ready : Status::provisional;
}

std::string StepwiseRun::state() {
  prepare(time_);
  // Settings and steps that were chosen for a run of no length must not pass to a real one.
  const RunOptions& chosen = simulator_->options();
  const bool has_length = chosen.until > 0;
  if (!has_length && !start_ &&
      ((chosen.cohort_interval && !options_.cohort_interval) || (chosen.step && !options_.step))) {
    throw usage_error(
        "the state holds settings that depend on the run's end, which is not yet known",
        "advance first, or make the simulator with " + option_name("until", "T"), "needs-until");
  }
  Used used;
  report_options(engine_, chosen,
                 {*job_.caller.results, nullptr, simulator_->observer, nullptr, &used});
  Snapshot state = simulator_->state(has_length);
  label_state(state, job_, used);
  return encode(state, state_kind);
}

void StepwiseRun::set_state(std::string_view bytes) {
  Snapshot saved = decode(bytes, state_kind, "the state");
  if (!bytes.empty()) {
    throw saved.damaged("something follows its end");
  }
  Job job = given_;
  job.options.remove(option::engine);
  job.options.remove(option::until);
  job.options.add(option::until, GivenNumbers{"", {latest_time}});
  job = resumed(std::move(job), saved);
  if (const std::string engine = job.options.text(option::engine); engine != engine_.name) {
    throw usage_error(fmt::format("the state is from the engine '{}', and this simulator has '{}'",
                                  engine, engine_.name),
                      "make a simulator with " + option_name("engine", engine), "other-run");
  }
  // The simulator keeps its own code, so the state's parameters must not need other array sizes.
  job.model = given_.model;
  start_from(with_values(std::move(job), {}), std::move(saved));
  begin(time_);
}

}  // namespace pspm::library

// A run that its caller takes forward: an engine's simulator with the checks, defaults and state
// files of the command `run`. pspmc::Simulator has the rules.
#pragma once

#include "library/execution/command.hpp"
#include "runtime/engines/engine.hpp"

namespace pspm::library {

/// Throws if one of these options of `run` has no meaning for a stepwise run.
void require_stepwise_options(const OptionValues& given);

class StepwiseRun {
 public:
  /// The job's caller takes the rows and messages of all later calls too.
  explicit StepwiseRun(Job job);

  void set(const Assignments& values);
  void reset();
  void advance(const std::vector<double>& times);
  [[nodiscard]] double time() const { return time_; }
  std::string state();
  void set_state(std::string_view bytes);

 private:
  // The engine begins only when it must, so that `set` and `reset` together cost one start.
  enum class Status {
    outdated,     // the engine has yet to take up the start or the parameters
    provisional,  // it has begun, but with no end to choose its settings by
    ready,
    failed,
  };

  void start_from(Job job, std::optional<Snapshot> start);
  void require_times(const std::vector<double>& times) const;
  void require_reach(double last) const;

  /// Makes the engine ready to run on to `last`.
  void prepare(double last);
  void begin(double last);

  Job given_;  // with all values that have been set
  Job job_;    // the same, with what a state has brought
  const Engine& engine_;
  RunOptions options_;
  std::unique_ptr<Simulator> simulator_;
  std::optional<Snapshot> start_;    // what the engine begins from, in place of the model's start
  std::optional<double> first_end_;  // of this run's first `advance`, if it stands for `until`
  Status status_ = Status::outdated;
  bool has_left_start_ = false;
  double season_ = 0;  // its length when the engine began
  double time_ = 0;
};

}  // namespace pspm::library

// What an engine offers to the analyses. docs/extending.md shows how to add one.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/common/run_options.hpp"
#include "runtime/model/transform/held_environment.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm {

struct InitialCondition {
  const Snapshot* state = nullptr;  // replaces the model's start, and is read at once
  bool restarts = false;            // the clock is at 0, and does not go on from that of `state`
  double reseed = 0;                // the share of the model's start groups to add to `state`
  std::uint64_t replicate = 1;      // picks the random numbers of a stochastic engine
};

/// A model that is planned and compiled once, and can then be run any number of times.
class Simulator {
 public:
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  virtual ~Simulator() = default;

  /// The values hold from the next `reset` on.
  void set_parameters(std::span<const double> values) {
    next_parameters_.assign(values.begin(), values.end());
  }

  /// So do these.
  void set_options(const RunOptions& given) { given_ = given; }

  /// Begins a run, and carries out what is due at its first instant. All below needs one begun.
  /// After an error in any call, only the two above and `reset` may follow.
  virtual void reset(const InitialCondition& start) = 0;

  /// Runs on to the recorder's last time, and gives it a row at each of its times.
  virtual void advance(Recorder& recorder) = 0;

  [[nodiscard]] virtual double time() const = 0;

  /// If it `is_exact`, it has the engine's working memory too. A `reset` to it with the same
  /// parameters then goes on as if nothing had happened.
  virtual Snapshot state(bool is_exact) = 0;

  /// Those of this run, with what was given, what the model's `defaults` add, and what was chosen.
  [[nodiscard]] const RunOptions& options() const { return options_; }

  /// It may be changed between calls.
  Observer observer;

 protected:
  Simulator(std::span<const double> parameters, const RunOptions& given)
      : given_(given), next_parameters_(parameters.begin(), parameters.end()) {}

  /// Takes up the parameters for a new run, and forgets the options that the last one chose.
  void begin_run() {
    parameters_ = next_parameters_;
    options_ = given_;
  }

  std::vector<double> parameters_;
  RunOptions options_;

 private:
  RunOptions given_;
  std::vector<double> next_parameters_;
};

struct Engine {
  std::string_view name;
  std::vector<std::string_view> options;  // the keys of those that a run reads

  /// Names the line that rules a model out, if one does.
  std::optional<Diagnostic> (*unsupported)(const Model&);

  std::unique_ptr<Simulator> (*make)(const Model&, std::span<const double> parameters,
                                     const RunOptions&);

  /// Its results vary by chance. It runs only on request, and follows genes and mating.
  bool is_stochastic = false;

  /// If it can, it follows one newborn with the environment held and all sums at 0. The rows have
  /// `age`, the states, `survival` and `offspring` so far. It returns the options as used.
  RunOptions (*life)(const Model&, std::span<const double> parameters, const Subject&,
                     const RunOptions&, TableSink&, const Observer&) = nullptr;
  std::vector<std::string_view> life_options = {};
};

/// The first that supports a model, and is not stochastic, is that model's default.
const std::vector<Engine>& all_engines();

/// An objection, unless the model has this kind of time.
std::optional<Diagnostic> other_kind_of_time(const Model& model, TimeKind kind,
                                             std::string_view engine);

}  // namespace pspm

// The Escalator Boxcar Train, for models in continuous time. docs/method.md has the method.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/trajectory.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::ebt {

/// The environment and all cohorts at one time, in the model's own layout.
struct State {
  std::vector<double> globals;
  std::vector<Columns> populations;

  // What a run adds to that.
  std::vector<Columns> origins = {};      // each cohort's density at birth, and 1 if it is pooled
  std::vector<std::uint64_t> draws = {};  // so far, by global slot
  double season_start = 0;

  /// The step control, the open cohorts and all else that makes a resumed run equal an unbroken one
  /// to the last bit. It is used only by a run whose equations and settings have this fingerprint.
  std::vector<double> memory = {};
  std::string memory_fits = {};
};

/// What is absent comes from the model's `defaults`, or else is chosen.
struct Options {
  std::optional<double> until = {};
  std::optional<double> every = {};
  std::optional<double> cohort_interval = {};  // the longest time in which births join one cohort
  std::optional<double> rtol = {};             // each step's error in y is at most rtol * |y|
  int classes = 32;                            // sub-cohorts that stand for one distribution
  std::uint64_t seed = 1;
  std::optional<State> start = {};  // instead of the model's start values and groups
  bool resumes = false;             // go on from the time of `start`, and not from 0
  double reseed = 0;                // the share of the start groups to add to `start`
  bool keeps_memory = false;        // in the end state
  Trajectory* trajectory = nullptr;
};

struct Summary {
  Options options;  // as used; no cohort interval if all births are pulses
  long steps = 0;
  long implicit_steps = 0;
  long rejected_steps = 0;
  long switches = 0;  // located
  std::size_t most_cohorts = 0;
  State end;
};

/// The time course: `time`, then the model's outputs. `structure`, if given, gets a row for each
/// cohort at each time: time, population, cohort, density, age, stage and all variables.
Summary run(const Model& model, std::span<const double> parameters, const Options& options,
            TableSink& results, TableSink* structure = nullptr, const Observer& observer = {});

/// The same run at finer accuracy.
Options refined(const Options& used);

/// One newborn until its death, with the environment held and all sums at 0: `age`, its states,
/// `survival` and `offspring` so far. Only `options.until`, not the model's default, ends it
/// sooner.
Summary life(const Model& model, std::span<const double> parameters, const Subject& subject,
             const Options& options, TableSink& results, const Observer& observer = {});

/// The kernel that `run` spends its time in, for `check --emit`.
KernelSpec rate_kernel(const Model& model);

}  // namespace pspm::ebt

// The numerical settings of a run. Each engine reads those that it lists.
#pragma once

#include <cstdint>
#include <optional>

namespace pspm {

/// What is absent comes from the model's `defaults`, or else the engine chooses it. The default of
/// `classes` is tuned: more resolve a distribution better, at a cost in every step.
struct RunOptions {
  std::optional<double> until = {};
  std::optional<double> every = {};
  std::optional<double> cohort_interval = {};  // the longest time in which births join one cohort
  std::optional<double> rtol = {};             // each step's error in y is at most rtol * |y|
  int classes = 32;                            // sub-cohorts that stand for one distribution
  bool uses_midpoint_rule = false;             // a kernel is its density at the bins' midpoints
  bool loses_edges = false;                    // what leaves a state's domain is lost
  std::optional<double> size = {};             // individuals per unit density
  std::optional<double> step = {};             // the longest step of individuals
  std::uint64_t seed = 1;
  std::optional<std::uint64_t> replicates = {};
  std::optional<std::uint64_t> threads = {};
  std::optional<std::uint64_t> most_individuals = {};
  bool is_refined = false;  // all is to be finer than these settings say, to check a result against
};

}  // namespace pspm

// Any model as individuals that live, breed and die by chance. docs/individuals.md has the method.
#pragma once

#include <cstdint>
#include <optional>

#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/trajectory.hpp"

namespace pspm::ibm {

/// The members of one population: the model's columns and then the engine's, and each one's
/// alleles.
struct PopulationTable {
  Columns table;
  std::vector<double> alleles = {};
};

/// How far a run has got in its random numbers and in its control of the step.
struct Counters {
  std::uint64_t draws = 0;                      // by individuals
  std::vector<std::uint64_t> event_draws = {};  // by global slot
  int halvings = 0;
  int steps_to_review = 0;
};

/// All that a run's future depends on, besides the model and its parameters.
struct State {
  std::uint64_t seed = 1;
  std::uint64_t replicate = 1;
  double size = 1;
  double step = 1;
  bool step_is_stated = false;
  double season_start = 0;
  Counters counters = {};
  std::vector<double> globals = {};
  std::vector<PopulationTable> populations = {};
};

/// What is absent comes from the model's `defaults`, or else is chosen.
struct Options {
  std::optional<double> until = {};
  std::optional<double> every = {};
  std::optional<double> size = {};  // individuals per unit density
  std::optional<double> step = {};  // the longest
  std::uint64_t seed = 1;
  std::optional<std::uint64_t> replicates = {};  // adds the column `replicate`
  std::optional<std::uint64_t> threads = {};
  std::optional<std::uint64_t> most_individuals = {};
  std::optional<State> start = {};  // go on from here, with its seed, size and step
  bool restarts = false;            // `start` is at time 0, and the blocks due then have yet to run
  Trajectory* trajectory = nullptr;

  /// Is shown the populations of the first replicate at each row.
  std::function<void(double time, std::span<const PopulationTable>)> census = {};
};

/// The time course: `time`, the model's outputs, and `individuals`. `structure`, if given, gets a
/// row for each individual at each time. Returns the end of the last replicate.
State run(const Model& model, std::span<const double> parameters, const Options& options,
          TableSink& results, TableSink* structure = nullptr, const Observer& observer = {});

}  // namespace pspm::ibm

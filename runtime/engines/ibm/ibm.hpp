// Any model as individuals that live, breed and die by chance. docs/individuals.md has the method.
#pragma once

#include <cstdint>
#include <optional>

#include "runtime/engines/common/run_options.hpp"
#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"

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

}  // namespace pspm::ibm

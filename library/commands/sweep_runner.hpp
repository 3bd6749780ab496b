// Does one run of a sweep: a simulation with its summary, or an analysis with its own table.
#pragma once

#include <atomic>

#include "library/commands/simulator.hpp"
#include "runtime/analysis/sweep/design.hpp"
#include "runtime/analysis/sweep/outcome.hpp"

namespace pspm::library {

struct SweepRunner {
  Job job;
  const sweep::Design& design;
  const Simulator* simulator;  // or else the analysis
  Computation analysis;
  bool is_refined = false;

  /// A run's own failure is in its outcome. What `progress` throws goes through.
  [[nodiscard]] sweep::Outcome run(const sweep::Task& task,
                                   const std::function<void()>& progress) const;
};

}  // namespace pspm::library

// Does one run of a sweep: a simulation with its summary, or an analysis with its own table.
#pragma once

#include <atomic>

#include "library/execution/write_results.hpp"
#include "runtime/analysis/simulate/simulator_pool.hpp"
#include "runtime/analysis/sweep/design.hpp"
#include "runtime/analysis/sweep/outcome.hpp"

namespace pspm::library {

struct SweepRunner {
  Job job;
  const sweep::Design& design;
  const Engine* engine;  // or else the analysis
  Computation analysis;
  bool is_refined = false;
  std::shared_ptr<SimulatorPool> simulators = std::make_shared<SimulatorPool>();

  /// A run's own failure is in its outcome. What `progress` throws goes through.
  [[nodiscard]] sweep::Outcome run(const sweep::Task& task,
                                   const std::function<void()>& progress) const;
};

}  // namespace pspm::library

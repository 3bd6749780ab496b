// Keeps simulators between the runs of a study, so that each thread plans a model only once.
#pragma once

#include <mutex>

#include "runtime/engines/engine.hpp"

namespace pspm {

class SimulatorPool {
 public:
  /// Calls `work` with a simulator that no other thread has, and that has these parameters for its
  /// next run. The engine and the options must be the same in all calls, but for `is_refined`.
  void lend(const Engine& engine, const Model& model, std::span<const double> parameters,
            const RunOptions& options, const std::function<void(Simulator&)>& work);

 private:
  struct Idle {
    const Graph* graph;  // A model is compiled anew for other array sizes.
    bool is_refined;
    std::unique_ptr<Simulator> simulator;
  };

  std::mutex mutex_;
  std::vector<Idle> idle_;
};

}  // namespace pspm

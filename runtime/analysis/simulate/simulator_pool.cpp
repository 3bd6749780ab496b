#include "runtime/analysis/simulate/simulator_pool.hpp"

namespace pspm {

void SimulatorPool::lend(const Engine& engine, const Model& model,
                         std::span<const double> parameters, const RunOptions& options,
                         const std::function<void(Simulator&)>& work) {
  Idle own{model.graph.get(), options.is_refined, nullptr};
  if (const std::scoped_lock lock(mutex_); !idle_.empty()) {
    // One that does not fit is dropped, so there are never more than threads.
    if (idle_.back().graph == own.graph && idle_.back().is_refined == own.is_refined) {
      own = std::move(idle_.back());
    }
    idle_.pop_back();
  }
  if (own.simulator) {
    own.simulator->set_parameters(parameters);
  } else {
    own.simulator = engine.make(model, parameters, options);
  }
  work(*own.simulator);
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(own));
}

}  // namespace pspm

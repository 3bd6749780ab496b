// An engine's simulation, as `run` and `sweep` both use it.
#pragma once

#include "library/execution/method.hpp"
#include "runtime/model/trajectory.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::library {

/// A simulation's place in a longer story.
struct Leg {
  const Snapshot* start = nullptr;  // instead of the model's own
  bool restarts = false;            // the clock goes back to 0 from there
  double reseed = 0;                // the share of the start groups to add to it
  std::uint64_t replicate = 1;
  bool is_refined = false;  // as `verify` does it the second time
  Trajectory* trajectory = nullptr;
  Snapshot* end = nullptr;  // gets the last state
};

struct Simulator {
  Method method;  // without its computation
  std::function<Refinement(const Job&, const Sinks&, const Leg&)> simulate;
};

Simulator ebt_simulator();
Simulator ipm_simulator();
Simulator ibm_simulator();

}  // namespace pspm::library

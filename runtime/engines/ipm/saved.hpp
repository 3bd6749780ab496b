// The densities on a mesh and the environment as entries of a state file.
#pragma once

#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::ipm {

Snapshot save(const Model& model, const Mesh& mesh, const State& state);

/// If the mesh has changed, each old bin is shared among the new ones that it overlaps.
State restore(const Model& model, const Mesh& mesh, const Snapshot& saved,
              const Observer& observer);

}  // namespace pspm::ipm

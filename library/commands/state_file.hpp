// What `save` writes besides an engine's state, and how `resume` checks and applies it.
#pragma once

#include "library/execution/write_results.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::library {

constexpr std::string_view state_kind = "state";

/// The length of a season, or 0 if the model has none.
double season_of(const Job& job);

/// Adds the model's identity, its parameters and the settings that a resumed run takes over.
void label_state(Snapshot& state, const Job& job, const Used& used);

/// The job with the saved parameters and settings wherever it gives none. Throws unless the state
/// is from the same model.
Job resumed(Job job, const Snapshot& saved);

}  // namespace pspm::library

// The Escalator Boxcar Train, for models in continuous time: de Roos (1988), Numer. Methods Partial
// Differ. Equ. 4, 173-195. Each cohort has a density N and a mean state x, with
//
//     N' = -mu(x, E) N        x' = g(x, E)
//
// in the environment E. docs/method.md has the whole method.
#pragma once

#include <optional>

#include "runtime/engines/common/run_options.hpp"
#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"

namespace pspm::ebt {

/// The environment and all cohorts at one time, in the model's own layout.
struct State {
  std::vector<double> globals;
  std::vector<Columns> populations;

  // What a run adds to that.
  std::vector<Columns> origins = {};      // each cohort's density at birth, and 1 if it is pooled
  std::vector<std::uint64_t> draws = {};  // so far, by global slot
  double season_start = 0;

  /// The step control, the open cohorts and all else that makes a resumed run equal an unbroken one
  /// to the last bit. It is used only by a run whose equations and settings have this fingerprint.
  std::vector<double> memory = {};
  std::string memory_fits = {};
};

struct Start {
  std::optional<State> state = {};  // replaces the model's start values and groups
  bool resumes = false;             // the clock goes on from the time of `state`, and not from 0
  double reseed = 0;                // the share of the start groups to add to `state`

  /// If set, the run is one life. `spawn` adds to this global in place of making newborns, and the
  /// run ends with the last individual.
  std::optional<int> offspring_slot = {};
};

/// The kernel that a run spends its time in.
KernelSpec rate_kernel(const Model& model);

}  // namespace pspm::ebt

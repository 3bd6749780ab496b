// A model rewritten for cohorts: where each value is kept, and the kernels that a run needs.
//
// A cohort's density column holds a base, with density = base * exp(-hazard), and its age column
// holds the time of its birth. So neither changes during a step, and a mortality without bound is
// not stiff. The table after the last population holds newborns in the making, as plain values.
#pragma once

#include "runtime/engines/common/table_events.hpp"
#include "runtime/engines/ebt/inspect.hpp"
#include "runtime/model/transform/switches.hpp"

namespace pspm::ebt {

/// A size below this counts as 0 in a relative error. It leaves room to multiply by a tolerance.
constexpr double near_underflow = 1e-290;

/// The columns that a population has beyond the model's own, and its equations.
struct Layout : EventColumns {
  int hazard = 0;
  int birth_density = 0;
  int boundary_number = 0;  // from 1 for a boundary cohort, and else 0
  int is_pooled = 0;        // 1 if it was born over a cohort interval, and not at one instant
  int late = 0;             // a bit for each of `moving` that a late instant has set
  int width = 0;
  std::vector<int> discrete_columns;  // the stage, and the memory of its triggers
  std::vector<int> moving;            // the columns that have rates, with the hazard last
  std::vector<Expr> rates;            // frozen
  Expr density;
  bool age_matters = false;
};

/// Where the rate kernel leaves a value: among its scalars, or among its columns.
struct KernelOutputIndex {
  bool per_parent = false;
  std::size_t position = 0;
};

/// A `fecundity` or `transition`, as a source of cohorts.
struct BirthFlux {
  /// The part of a newborn's column that is followed while it changes.
  struct Centre {
    int column;
    Expr value;
    KernelOutputIndex output = {};
  };
  int source = 0;
  std::size_t flow = 0;
  KernelOutputIndex flux = {};  // per parent if the newborn's state depends on the parent's
  std::vector<Centre> centres = {};
};

/// What locating a switch needs. It is costly to derive, and an analysis runs a plan many times.
struct GuardFormulas {
  Expr zero_crossing;
  Expr slack;
};

struct Plan {
  Plan(Model source, Backend backend);

  [[nodiscard]] int newborn_table() const { return static_cast<int>(layouts.size()); }
  [[nodiscard]] const Flow& flow_of(const BirthFlux& birth_flux) const {
    return model.populations[birth_flux.source].flows[birth_flux.flow];
  }

  Model model;  // its formulas read the columns as they are kept here
  std::vector<Diagnostic> warnings;
  std::vector<Layout> layouts;
  std::vector<int> moving_states;  // environment states that have rates, by their number
  int globals = 0;
  std::vector<Trigger> triggers;  // by event
  std::vector<BirthFlux> birth_fluxes;
  std::map<int, SwitchSet> switches;                 // by table, and no_table
  std::map<int, std::vector<GuardFormulas>> guards;  // one for each of those

  /// Scalars: the rates of `moving_states`. Columns: each layout's `rates`. The birth fluxes and
  /// their centres follow in both.
  KernelSpec rates;

  /// Scalars: the environment's flags, then the modes it should have. Columns: the same for each
  /// population.
  KernelSpec monitor;
};

}  // namespace pspm::ebt

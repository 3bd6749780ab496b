// One pass over all cohorts that finds the switches that are out of date, and what is due.
#pragma once

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/ebt/cohort_state.hpp"

namespace pspm::ebt {

class ZeroCrossingMonitor {
 public:
  struct SignChange {
    Row who;
    const Mode* mode;
    double held;
    double wanted;
    double* place;
  };

  explicit ZeroCrossingMonitor(CohortState& state);

  /// Looks at the community as it is shown.
  void evaluate_guards() { evaluate_guards(state_.views()); }

  /// Looks at some rows alone, by table. What it finds is numbered from the first of them.
  struct RowRange {
    std::size_t first;
    std::size_t count;
  };
  void evaluate_guards_in(std::span<const RowRange> rows);

  /// Gives the stale modes the values they should have.
  void update();

  /// Looks and updates until no mode is stale, since one switch may read another.
  void update_modes();

  std::vector<SignChange> sign_changes;
  std::vector<FlaggedRow> flagged;  // to be trusted only if nothing is stale

 private:
  void evaluate_guards(const TableView* views);

  CohortState& state_;
  std::unique_ptr<Evaluator> kernel_;
  std::vector<double> scalars_;
  std::vector<Vector> columns_;
  std::vector<double*> pointers_;
  Vector zeros_;
  std::vector<std::vector<double*>> parts_{state_.tables.size()};
  std::vector<TableView> views_{state_.tables.size()};
};

}  // namespace pspm::ebt

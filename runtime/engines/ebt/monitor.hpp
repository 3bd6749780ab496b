// Zero-crossing detection. One pass over all cohorts finds the guards that have changed sign, and
// the rows that have an event due.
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

  /// Evaluates the guards in the state that is bound.
  void evaluate_guards() { evaluate_guards(state_.views()); }

  /// Evaluates some rows alone, by table. What it finds is numbered from the first of them.
  struct RowRange {
    std::size_t first;
    std::size_t count;
  };
  void evaluate_guards_in(std::span<const RowRange> rows);

  /// Gives the modes in `sign_changes` the values that they should have.
  void update();

  /// Evaluates and updates until no sign changes, since one switch may read another.
  void update_modes();

  std::vector<SignChange> sign_changes;
  std::vector<FlaggedRow> flagged;  // valid only if no sign has changed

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

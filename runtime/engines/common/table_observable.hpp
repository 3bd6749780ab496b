// The outputs and the structure of a state whose populations are tables of rows.
#pragma once

#include "runtime/engines/common/recorder.hpp"
#include "runtime/engines/common/state.hpp"

namespace pspm {

class TableObservable : public Observable {
 public:
  /// `backend` computes the outputs.
  TableObservable(SimulationState& state, Backend backend);

  std::span<const double> outputs() override;

  /// These are `population`, `cohort`, `density`, `age`, `stage` and all variables.
  [[nodiscard]] std::vector<Heading> structure_headings() const override;
  void write_structure(double time, TableSink& structure) override;

  std::span<const TableView> populations() override {
    return {state_.views(), state_.model.populations.size()};
  }

 private:
  SimulationState& state_;
  std::unique_ptr<Evaluator> outputs_;
  std::vector<double> values_;
  std::vector<Heading> variables_;
  std::vector<Cell> cells_;
};

}  // namespace pspm

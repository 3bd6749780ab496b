// The environment and all cohorts, and the values of formulas among them.
#pragma once

#include "runtime/engines/common/state.hpp"
#include "runtime/engines/ebt/ebt.hpp"
#include "runtime/engines/ebt/plan.hpp"

namespace pspm::ebt {

// A population with more cohorts ends the run with an error, before it exhausts the memory.
constexpr std::size_t most_cohorts = 500'000;

class CohortState : public SimulationState {
 public:
  CohortState(const Plan& planned, std::span<const double> values, const RunOptions& settings,
              const Observer& listener);

  /// Formulas read the tables, or the `overlay` while a state within a step is bound.
  const TableView* views() override;
  Columns& table(int population) override { return tables[population]; }
  [[nodiscard]] Expr density(int table) const override { return plan.layouts[table].density; }

  /// Adds a row of newborns' plain values to a population, and returns its number.
  std::size_t add_cohort(int table, const Columns& plain, std::size_t row);

  /// Throws an error that names `where` if a population has grown past the limit.
  void check_size(int table, const Location& where) const;

  /// Makes the density column the density itself.
  void fold_hazard(int table);

  State state();

  const Plan& plan;
  const RunOptions options;  // with nothing absent that the run needs
  std::vector<Columns> tables;
  std::vector<std::uint64_t> draws;  // so far, by global slot
  const TableView* overlay = nullptr;

 private:
  std::vector<TableView> views_;
};

}  // namespace pspm::ebt

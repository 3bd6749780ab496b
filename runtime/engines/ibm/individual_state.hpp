// The environment and all individuals of one run, with its random numbers.
#pragma once

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/ibm/ibm.hpp"
#include "runtime/engines/ibm/plan.hpp"

namespace pspm::ibm {

class IndividualState : public SimulationState {
 public:
  /// Nothing that it reads of `settings` may be absent. An empty `start` gives the seed only.
  IndividualState(const Plan& planned, const RunOptions& settings, State start,
                  const Observer& listener);

  /// The populations' tables, then one for the rows that a formula is asked about.
  const TableView* views() override;
  [[nodiscard]] Expr density(int table) const override;
  std::unique_ptr<Evaluator> bind(const KernelSpec& spec) override;

  Columns& table(int number) override { return populations[number].table; }
  [[nodiscard]] std::size_t individuals() const;

  /// A formula for some rows of a population's table, or of a table of its newborns.
  std::vector<double> values_for(Expr formula, const Columns& from, const Rows& rows);

  std::vector<double> values_in(int population, Expr each, const Rows& rows) override {
    return values_for(each, table(population), rows);
  }

  /// A draw for each of those rows.
  std::vector<double> draws_for(const Distribution& distribution, int population,
                                const Columns& from, const Rows& rows);

  /// One draw, from the values of the distribution's inputs.
  double draw(const Distribution& distribution, std::span<const double> inputs, double uniform,
              Row who);

  double uniform();
  double exponential() { return -std::log(uniform()); }

  /// The environment has streams of its own: in the first replicate, those of the other engines.
  [[nodiscard]] std::uint64_t stream(std::uint64_t number) const;

  /// Sets a column, and keeps it within its domain.
  void set(int population, Columns& in, int column, const Rows& rows,
           std::span<const double> given);
  void compute_constants(int population, Columns& in, const Rows& rows);

  /// The rows are in rising order. The last individuals take their places.
  void remove(int population, const Rows& rows);

  State state();

  const Plan& plan;
  const RunOptions options;
  std::uint64_t seed;
  std::uint64_t replicate;
  Counters counters;
  std::vector<PopulationTable> populations;

 private:
  struct CachedFormula {
    Expr formula;  // of the last table
    std::vector<int> columns;
    std::unique_ptr<Evaluator> evaluator;
  };
  const CachedFormula& cached_formula(Expr formula);

  Columns gathered_;
  std::vector<TableView> views_;
  std::map<int, CachedFormula> cached_formulas_;
};

/// A plan's kernel, which writes into the populations' own tables.
class BoundTableKernel {
 public:
  BoundTableKernel(IndividualState& state, const Plan::TableKernel& kernel);
  void run();

  /// The rows whose flag is not 0.
  void find_flagged(int table, Rows& rows) const;

  std::vector<double> scalars;

 private:
  IndividualState& state_;
  const Plan::TableKernel& kernel_;
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<double*> columns_;
};

/// first, first + 1, ... below `end`.
Rows rows_between(std::size_t first, std::size_t end);

}  // namespace pspm::ibm

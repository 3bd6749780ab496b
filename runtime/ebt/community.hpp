// The environment and all cohorts, and the values of formulas among them.
#pragma once

#include "runtime/ebt/ebt.hpp"
#include "runtime/ebt/plan.hpp"
#include "runtime/numerics/series.hpp"

namespace pspm::ebt {

constexpr std::size_t most_cohorts = 500'000;  // in one population
constexpr double most_intervals = 1e8;         // rows, seasons or cohort intervals in one run

class Community {
 public:
  Community(const Plan& planned, std::span<const double> values, const Options& settings,
            const Observer& listener);

  [[nodiscard]] double time() const { return globals[time_slot]; }

  /// Also sets the day and the inputs.
  void set_time(double now);

  /// What formulas read: the tables, or while a step is looked at, the `overlay`.
  const TableView* views();
  Frame frame() { return {parameters, globals.data(), views()}; }

  double value(Expr scalar);
  std::vector<double> values(int table, Expr each);

  /// Adds a row of newborns' plain values to a population, and returns its number.
  std::size_t add_cohort(int table, const Columns& plain, std::size_t row);

  /// Throws an error that names `where` if a population has grown past the limit.
  void check_size(int table, const Location& where) const;

  /// Makes the density column the density itself.
  void fold_hazard(int table);

  State state();

  /// Gives each warning once for each line.
  void warn(const Location& where, std::string message, std::string hint);

  const Plan& plan;
  const Options& options;  // with nothing absent that the run needs
  std::span<const double> parameters;
  std::vector<double> globals;
  std::vector<Columns> tables;
  const TableView* overlay = nullptr;
  double season_start = 0;
  std::vector<std::pair<int, numerics::Series>> series;  // by global slot

 private:
  Evaluator& evaluator(int table, Expr formula);

  const Observer& observer_;
  std::vector<TableView> views_;
  std::map<std::pair<int, int>, std::unique_ptr<Evaluator>> evaluators_;
  std::vector<std::pair<int, std::string>> warned_;
};

}  // namespace pspm::ebt

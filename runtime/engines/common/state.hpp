// The environment and all individuals at one time, and the values of formulas among them. A row is
// a cohort or an individual. Its age column holds its time of birth, and the model reads it so.
#pragma once

#include <map>

#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/series.hpp"

namespace pspm {

// More rows, seasons or cohort intervals than this in one run are taken for a slip.
constexpr double most_intervals = 1e8;

/// A cohort or an individual, or with no table, the environment.
struct Row {
  int table = no_table;
  std::size_t row = 0;
};

using Rows = std::vector<std::size_t>;

class SimulationState {
 public:
  SimulationState(const Model& planned, std::span<const double> values, std::size_t slots,
                  double end, const Observer& listener);
  virtual ~SimulationState() = default;

  [[nodiscard]] double time() const { return globals[time_slot]; }

  /// Also sets the day and the inputs.
  void set_time(double now);

  /// Gives the environment's states their start values, which must be finite.
  void set_start_values();

  /// A population's rows, which blocks may change.
  virtual Columns& table(int population) = 0;

  /// What formulas read: each population's table, then any of the engine's own.
  virtual const TableView* views() = 0;
  Frame frame() { return {parameters, globals.data(), views()}; }

  [[nodiscard]] virtual Expr density(int table) const = 0;
  virtual std::unique_ptr<Evaluator> bind(const KernelSpec& spec);

  double value(Expr scalar);
  std::vector<double> values(int table, Expr each);

  /// The same for some of the rows.
  virtual std::vector<double> values_in(int table, Expr each, const Rows& rows);

  /// Gives each warning once for each line.
  void warn(const Location& where, std::string message, std::string hint);

  const Model& model;
  std::span<const double> parameters;
  std::vector<double> globals;
  double until;
  double season_start = 0;
  std::vector<std::pair<int, Series>> series;  // by global slot

 private:
  Evaluator& evaluator(int table, Expr formula);

  const Observer& observer_;
  std::map<std::pair<int, int>, std::unique_ptr<Evaluator>> evaluators_;
  std::vector<std::pair<int, std::string>> warned_;
};

}  // namespace pspm

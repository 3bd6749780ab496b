// Runs the statements of an event block, each for all whom it concerns before the next. An engine
// supplies the statements that act on a share: by weight for cohorts, by chance for individuals.
#pragma once

#include "runtime/engines/common/diagnose.hpp"

namespace pspm {

class BlockRunner {
 public:
  virtual ~BlockRunner() = default;

  /// For these rows of the event's population, if it has one. It may overwrite their `mask` column.
  void run(const Event& event, const Rows& rows, int mask);

 protected:
  explicit BlockRunner(SimulationState& state) : state_(state) {}

  /// The next uniform number for a draw into this global slot.
  virtual double next_uniform(int slot) = 0;

  // The values that these get, one for each of `rows`, have been checked.
  virtual void assign(const Action& action, int table, const Rows& rows) = 0;
  virtual void survive(int table, const Rows& rows, std::span<const double> shares) = 0;
  virtual void spawn(const Action& action, int table, const Rows& rows,
                     std::span<const double> counts) = 0;
  /// Returns the rows of those who split off.
  virtual Rows split(const Action& action, int table, const Rows& rows,
                     std::span<const double> shares) = 0;
  virtual void drop(int table, const Rows& rows, std::span<const double> least_densities) = 0;

 private:
  /// The living rows of a table that hold `value` in `column`.
  struct Mask {
    int table;
    int column;
    double value;
  };

  Rows rows_of(Mask mask);
  void mark(Mask mask, const Rows& rows);
  std::vector<double> checked(const Action& action, ValidRange range, std::string_view what,
                              int table, const Rows& rows);
  void run(const std::vector<Action>& actions, Mask mask);
  void run(const Action& action, int table, const Rows& rows);
  void set_global(const Action& action);
  void branch(const Action& action, int table, const Rows& rows);

  SimulationState& state_;
};

}  // namespace pspm

// Runs the statements of event blocks.
#pragma once

#include "runtime/engines/ebt/newborn_classes.hpp"

namespace pspm::ebt {

class Actions {
 public:
  explicit Actions(CohortState& state) : state_(state) {}

  /// In a population, the block runs for the rows that are 1 in the layout's `mask`.
  void run(const Event& event);

  /// Queues the model's start groups as newborns, at a share of their densities.
  void add_start_groups(double share = 1);

  /// Lets the queued newborns join, and tidies up after draws. Returns whether anything changed.
  bool finish();

  /// If set, `spawn` makes no newborns, and adds their number to this global.
  std::optional<int> offspring_slot;

 private:
  /// The rows in which `column` holds `value`.
  struct Mask {
    int table;
    int column;
    double value;
  };

  [[nodiscard]] std::vector<std::size_t> rows_of(Mask mask) const;
  void run(const std::vector<Action>& actions, Mask mask);
  void set_global(const Action& action);
  void set_column(const Action& action, Mask mask);
  void branch(const Action& action, Mask mask);
  void split(const Action& action, Mask mask);
  void spawn(const Action& action, Mask mask);
  void thin(const Action& action, Mask mask);
  std::size_t take_share(int table, std::size_t row, double share);

  CohortState& state_;
  std::vector<std::pair<int, Columns>> newborns_;
  std::map<int, Location> spread_;  // the populations that draws have multiplied
};

}  // namespace pspm::ebt

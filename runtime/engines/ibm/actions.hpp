// Runs the statements of event blocks, each for all whom it concerns before the next.
#pragma once

#include "runtime/engines/ibm/births.hpp"

namespace pspm::ibm {

class Actions {
 public:
  Actions(IndividualState& state, Births& births) : state_(state), births_(births) {}

  /// For these rows of the event's population, if it has one. The dead leave at once.
  void run(const Event& event, const Rows& rows);

 private:
  /// The rows that hold `value` in `column`.
  struct Mask {
    int table;
    int column;
    double value;
  };

  Rows rows_of(Mask mask);
  std::vector<double> checked(const Action& action, ValidRange range, std::string_view what,
                              int table, const Rows& rows);
  void run(const std::vector<Action>& actions, Mask mask);
  void set_global(const Action& action);
  void set_column(const Action& action, Mask mask);
  void branch(const Action& action, Mask mask);
  void spawn(const Action& action, Mask mask);
  void survive(const Action& action, Mask mask);

  IndividualState& state_;
  Births& births_;
};

}  // namespace pspm::ibm

// Turns the clocks that are due into offspring, and finds each one's father.
#pragma once

#include "runtime/engines/ibm/individual_state.hpp"

namespace pspm::ibm {

/// An entry for each offspring. `fathers` is empty without sexes.
struct Parents {
  Rows mothers = {};
  Rows fathers = {};
};

class Mating {
 public:
  Mating(IndividualState& state, int table);

  /// `ready` are those whose clock is at 1 or more. `make_room` is told of each parent's offspring
  /// before they are counted, with the number of offspring so far, and may throw.
  Parents parents_for(const Source& source, Rows ready,
                      const std::function<void(double)>& make_room);

 private:
  void pair_off(double* clock, Rows ready, Parents& parents,
                const std::function<void(double)>& make_room);
  void find_fathers(const double* effort, Parents& parents);

  void present(const Rows& females, const Rows& males);
  void weigh(std::size_t female, const Rows& males, std::span<const double> efforts);
  std::optional<std::size_t> choose();

  IndividualState& state_;
  int table_;
  const Layout& layout_;

  // The preference, as a kernel over the males with the female's values as its globals.
  std::vector<Expr> of_female_;
  std::vector<Expr> of_male_;
  std::unique_ptr<Evaluator> preference_;
  const Rows* choosers_ = nullptr;
  std::vector<std::vector<double>> females_;
  Columns males_;
  std::vector<double> globals_;
  Vector running_weight_;
};

}  // namespace pspm::ibm

// A model's states at birth, and the life cycles that they form. With finitely many such states,
// the renewal equation has one birth rate for each (Diekmann, Gyllenberg and Metz 2003,
// Theoretical Population Biology 63, 309-338).
#pragma once

#include "runtime/engines/renewal/plan.hpp"

namespace pspm::renewal {

/// Individuals that start life alike. Each such state has a birth rate of its own.
struct StateAtBirth {
  Newborn newborn;                // reads no parent
  std::vector<int> targets = {};  // the state at birth that each birth channel leads to
};

/// States at birth that birth channels join. They have one R0 and one growth rate.
struct LifeCycle {
  std::string name;
  std::vector<int> kinds = {};
};

/// Throws an error that names the line if the states at birth are not a finite set.
std::vector<StateAtBirth> find_kinds(const Plan& plan);

std::vector<LifeCycle> find_cycles(const Plan& plan,
                                   const std::vector<StateAtBirth>& states_at_birth);

/// One class of a state at birth, in numbers. Its survival is its share of the newborns.
struct Birth {
  VectorXd state;
  double stage = 0;
  MatrixXd jacobian;  // by the inputs and directions
  double announced = no_stage_announced;
};

class BirthStates {
 public:
  /// `classes` values stand for a continuous distribution.
  BirthStates(const Plan& plan, const StateAtBirth& at_birth, int classes);

  void set_parameters(std::span<const double> parameters);
  std::vector<Birth> births(const double* globals);

 private:
  void draw(const Newborn::Step& step, const MatrixXd& inputs, Birth birth,
            std::vector<Birth>& drawn) const;

  const Newborn& newborn_;
  int classes_;
  Index states_;
  Index inputs_;
  NodeBlock row_;
  std::vector<NodeFormulas> steps_;
};

}  // namespace pspm::renewal

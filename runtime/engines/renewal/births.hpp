// The kinds of newborn that a model has, and the life cycles that they form.
#pragma once

#include "runtime/engines/renewal/plan.hpp"

namespace pspm::renewal {

/// Individuals that start life alike. Each kind has a birth rate of its own.
struct StateAtBirth {
  Newborn newborn;                // reads no parent
  std::vector<int> targets = {};  // the kind that each outlet makes
};

/// Kinds that are joined by their outlets. They have one R0 and one growth rate.
struct LifeCycle {
  std::string name;
  std::vector<int> kinds = {};
};

/// Throws an error that names the line if the kinds are not a finite set.
std::vector<StateAtBirth> find_kinds(const Plan& plan);

std::vector<LifeCycle> find_cycles(const Plan& plan, const std::vector<StateAtBirth>& kinds);

/// A state at birth. Its survival is its share of the kind.
struct Birth {
  VectorXd state;
  double stage = 0;
  MatrixXd jacobian;  // by the inputs and directions
};

class BirthStates {
 public:
  /// A continuous distribution is stood for by `classes` values.
  BirthStates(const Plan& plan, const StateAtBirth& kind, int classes);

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

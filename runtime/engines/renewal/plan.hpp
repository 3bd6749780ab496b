// A model in continuous time, rewritten for a constant environment. Every population sum becomes a
// global, so that one individual's life can be followed on its own, with its chance of being alive
// in the place of its density.
#pragma once

#include "runtime/engines/renewal/formulas.hpp"
#include "runtime/engines/renewal/inspect.hpp"
#include "runtime/engines/renewal/pairs.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/transform/discrete_rules.hpp"
#include "runtime/model/transform/switches.hpp"

namespace pspm::renewal {

/// An individual's states are its survival, its age, then its variables.
constexpr int survival_state = 0;
constexpr int age_state = 1;
constexpr int column_of(int state) { return state < stage_column ? state : state + 1; }
constexpr int state_of(int column) { return column < stage_column ? column : column - 1; }

struct Sum {
  enum class Use { feedback, environment, output };  // the first is read by individuals
  Use use = Use::output;
  int population = 0;
  Expr summand = {};
  Expr slot = {};
  int depth = 0;  // of the sums for output alone that it reads
};

/// A way to make an individual: a fecundity, a transition or a `spawn`.
struct BirthChannel {
  Newborn newborn;
  bool is_birth = true;
  Location where = {};
};

/// An event in a life. `result` has the states after it, then its pulse through each birth channel.
struct LifeEvent {
  std::size_t number;  // among the model's events
  Expr condition;      // of a `when` block; false for an `on` block
  Location where = {};
  std::vector<Expr> result = {};
};

/// A rate or condition as the model has it. Unlike its frozen form, it passes on every NaN.
struct CheckedFormula : Formula {
  std::string what;  // as in "the mortality"
};

/// A life's integrals are what passes through each birth channel, then its part in each of `sums`.
struct Physiology {
  int population = 0;
  int states = 0;
  int columns = 0;
  int linear_integrals = 0;  // those that are not for output alone
  Newborn founder = {};
  std::vector<BirthChannel> channels = {};
  std::vector<int> sums = {};
  std::vector<Expr> rates = {};  // of the states, then of the lifetime integrals
  DiscreteRules rules = {};
  std::vector<LifeEvent> life_events = {};
  SwitchSet switches = {};
  std::vector<CheckedFormula> checked = {};

  [[nodiscard]] std::vector<Expr> guards() const;

  /// All that are evaluated in the course of a life.
  [[nodiscard]] std::vector<Expr> formulas() const;
};

/// An environment state that can change.
struct Balance {
  const Variable* variable = nullptr;
  Expr slot = {};
  Expr rate = {};           // divided by the state if `per_capita`
  bool per_capita = false;  // the rate is 0 where the state is, as for an unstructured species
};

struct Plan {
  /// Throws an error that names the line if the model has no constant regime to speak of.
  /// After the model's own parameters come the ranges of the grids, and last the Laplace variable.
  Plan(const Model& source, int direction_count, int pair_nodes = 3);

  const Model& model;
  int parameters;
  int directions;
  int globals;
  Expr depth_slot;  // sums for output that are nested deeper than this count as 0
  std::vector<Balance> balances;
  std::vector<Sum> sums;
  std::vector<ChebyshevGrid> grids;  // their samples are the slots of sums
  std::vector<Physiology> physiologies;
  std::vector<Expr> outputs;
  std::vector<Expr> inputs;  // what a life depends on: the balances, then the sums that feed back

  /// The number of the Laplace variable r, which is added to all mortalities to weigh each age by
  /// exp(-r age).
  [[nodiscard]] int laplace_parameter() const { return parameters - 1; }

  /// By an individual's states, then the inputs, then the directions.
  [[nodiscard]] Variation variation(const Physiology& physiology) const;
};

}  // namespace pspm::renewal

// What a run as individuals keeps for each of them, and the kernels that move it on.
//
// A step needs no random numbers. Each individual has clocks, which are drawn when it appears (see
// stepper.hpp):
//   - Its `survival_clock` starts at 1/u, for u uniform, and each step multiplies it by the
//     probability of surviving. It dies when that falls below 1. A transition has such a clock too.
//   - Each fecundity adds to a clock, and an offspring is due when that reaches 1. Setting it back
//     by 1 makes it a buffer; setting it back by exponential draws makes births a Poisson process.
#pragma once

#include <cmath>
#include <map>
#include <utility>

#include "runtime/engines/common/table_events.hpp"
#include "runtime/model/model.hpp"

namespace pspm::ibm {

/// An inherited trait. Its alleles are a stretch of each individual's, two for each locus.
struct Genes {
  Inheritance::Kind kind;
  int column;
  Location where;
  std::size_t first;
  std::size_t count;
  double mutation_rate;
  double mutation_sd;
  double low;
  double high;
};

struct Domain {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  bool integer = false;

  [[nodiscard]] double nearest(double value) const;
};

/// A `fecundity`, `transition` or `spawn`.
struct Source {
  int table;
  const Newborn* recipe;
  int clock;
  int effort = 0;  // with sexes and no buffer: each one's expected offspring, for the moment
  Location where = {};
  const Flow* flow = nullptr;  // unless it is a `spawn`
};

/// A column, and the one in which the step kernel leaves its next value.
struct DoubleBuffer {
  int column;
  int next;
};

/// A `next` line in discrete time. The step kernel leaves its inputs in columns from `first` on.
struct Draw {
  int column;
  const Distribution* distribution;
  int first;
};

struct Layout : EventColumns {
  bool is_buffered = false;
  bool is_sexual = false;
  std::vector<Genes> genes;
  std::size_t alleles = 0;
  std::map<int, Domain> domains;  // by column

  int male = 0;
  int survival_clock = 0;
  std::vector<Source> fecundities;
  std::vector<Source> transitions;
  std::vector<Source> spawns;
  int lasting = 0;  // the columns so far are the state

  std::vector<std::pair<int, Expr>> constants;  // costly, and unchanged by steps
  int carried = 0;                              // the columns so far move with an individual

  int flag = 0;
  std::vector<DoubleBuffer> clocks;
  std::vector<DoubleBuffer> states;
  std::vector<Draw> draws;
  int width = 0;
};

/// The step kernel's flag, if it is not 0.
constexpr double clock_is_due = 1;
constexpr double has_invalid_rate = 2;

struct Plan {
  Plan(Model given, std::span<const double> values, double individuals_per_density);
  Plan(const Plan&) = delete;

  /// Returns false, and is then of no use, if the values need other kernels: they change who has
  /// sexes, a buffer or how many loci, or they move an exponent to or from a special value.
  bool take_parameters(std::span<const double> values, double individuals_per_density);

  [[nodiscard]] int tables() const { return static_cast<int>(layouts.size()); }

  /// The same formulas, but sums count individuals and then divide by the size.
  [[nodiscard]] KernelSpec counting(KernelSpec spec) const;

  Model model;                     // it reads `age` from the time of birth
  std::vector<double> parameters;  // the model's, then the size
  double size = 1;
  std::vector<std::pair<Expr, Expr>> exponents;  // each that reads parameters, and what kernels use
  std::vector<Layout> layouts;
  std::vector<Trigger> triggers;  // by event
  int step_slot = 0;
  int globals = 0;

  /// A kernel, and the column of its table that each of its column outputs goes to.
  struct TableKernel {
    KernelSpec spec;
    std::vector<int> targets = {};
  };
  /// Its scalars are the environment's rates, or its `next` inputs.
  TableKernel step{{"step", Backend::native}};
  /// It finds the event flags, with the environment's as a scalar.
  TableKernel monitor{{"monitor", Backend::native}};
  /// Scalars: each environment state's rate differentiated by itself, then for each population the
  /// mean share by which its individuals change in a step.
  TableKernel step_error{{"step_error", Backend::native}};
};

}  // namespace pspm::ibm

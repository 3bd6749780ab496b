// The environment in discrete time: its states, its inputs and their random draws.
#pragma once

#include <cstdint>
#include <span>

#include "runtime/engines/ipm/formulas.hpp"

namespace pspm::ipm {

/// Each function that takes a `state` reads its leading values, one for each variable.
class Environment {
 public:
  Environment(const Model& model, const Mesh& mesh, std::span<const double> parameters,
              std::uint64_t seed);

  Values start();

  /// The global slots at the start, with each input that is drawn at random at its mean.
  Values held();

  /// The model's global slots, valid until the next call.
  std::span<const double> globals(double time, std::span<const double> state);

  /// Without densities, sums are 0.
  void step(double time, std::span<const double> state, std::span<const double> densities,
            std::span<double> next);

 private:
  void start_states();
  void require_finite(const Variable& variable, Expr formula, const Location& where,
                      double value) const;

  const Model& model_;
  Values parameters_;
  std::uint64_t seed_;
  Formulas formulas_;
  std::vector<std::vector<const double*>> arguments_;  // of each variable's `next`
  Values globals_;
  Values scratch_;
};

/// For each global slot, whether it changes whatever the populations do: inputs, random states,
/// time if asked, and the states that follow any of those.
std::vector<bool> driven_slots(const Model& model, bool by_time);

}  // namespace pspm::ipm

// From a solution of a system to its outputs and its stability.
#pragma once

#include <optional>

#include "runtime/analysis/equilibrium/results.hpp"
#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::equilibrium {

class Describer {
 public:
  Describer(System& system, bool stability, const Observer& observer)
      : system_(system), stability_(stability), observer_(observer) {}

  [[nodiscard]] bool has_stability() const { return stability_; }

  /// Absent if stability is left out, or with a warning if it cannot be decided.
  std::optional<Spectrum> spectrum(const VectorXd& point);

  Equilibrium describe(const VectorXd& point, const std::optional<Spectrum>& spectrum);

 private:
  bool invaders_are_known(const VectorXd& point);
  Stability stability_at(const VectorXd& point, const Spectrum& spectrum);

  System& system_;
  bool stability_;
  const Observer& observer_;
  std::vector<Complex> hints_;  // the roots at the last point
};

}  // namespace pspm::equilibrium

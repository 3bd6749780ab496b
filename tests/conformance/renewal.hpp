// R0 and the growth rate of an event model, from the life tables of its states at birth.
//
// Let B(r) and M(r) be the Laplace transforms of the births and the moves between these states.
// R0 is the spectral radius of B(0) (I - M(0))^-1, and the growth rate is the r at which that of
// B(r) + M(r) is 1 (the Euler-Lotka equation).
#pragma once

#include <optional>

#include "conformance/census.hpp"
#include "conformance/matrix.hpp"

namespace pspm::conformance {

class Renewal {
 public:
  /// Follows the founder of this species, and every state at birth that descends from it.
  explicit Renewal(const EventModel& model, int species = 0);

  [[nodiscard]] double r0() const { return spectral_radius(next_generation()); }
  [[nodiscard]] double founders_offspring() const { return column_sum(next_generation(), 0); }
  [[nodiscard]] const LifeTable& founders_life() const { return tables_.front(); }

  /// Empty if the ages beyond the life tables could matter.
  [[nodiscard]] std::optional<double> growth_rate() const;

  [[nodiscard]] bool spawns_at_birth() const;

 private:
  [[nodiscard]] Matrix transform(bool births, double rate) const;
  [[nodiscard]] Matrix next_generation() const;
  [[nodiscard]] std::size_t index_of(BirthState state) const;

  double tick_;
  std::vector<BirthState> states_;
  std::vector<LifeTable> tables_;  // the founder's, then one for each of `states_`
};

}  // namespace pspm::conformance

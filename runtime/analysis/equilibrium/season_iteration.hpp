// The season that repeats while the newborns of each life cycle are held at a given number, by
// fixed-point iteration with Anderson acceleration: x <- hold(season(x)).
#pragma once

#include "runtime/analysis/equilibrium/season.hpp"
#include "runtime/numerics/nonlinear/anderson.hpp"

namespace pspm::equilibrium {

/// All numbers of a state in a row, with densities as their logarithms.
VectorXd flat(const SteadyState& state);
SteadyState filled(SteadyState state, const VectorXd& all);

/// The sizes against which changes of those numbers are measured.
VectorXd sizes_of(const SteadyState& state);

/// How the unknowns stand for parts of a state. The species come first, then the life cycles.
struct SeasonUnknowns {
  std::vector<Index> constants;  // among the environment's states
  std::vector<Index> species;
  std::vector<Index> of_population;
  Index size = 0;
};

struct HeldSeason {
  SteadyState state;
  VectorXd growth;  // of each abundance in a season, before it is held again
};

class SeasonIteration {
 public:
  /// The references must outlive it, and what they refer to may change between solutions.
  SeasonIteration(const Season& season, const SeasonUnknowns& unknowns, const SteadyState& founders,
                  const Observer& observer, double rtol);

  /// A life cycle that is `wanted` at 0 is left out. With `is_damped`, the mix of newborns moves
  /// only halfway in each season, since kinds that beget each other in turn would swing for ever.
  HeldSeason solve(SteadyState state, const VectorXd& wanted, bool is_damped);

 private:
  /// Absent if the seasons do not repeat. `state` becomes the last one.
  std::optional<HeldSeason> iterate(SteadyState& state, const VectorXd& wanted, bool is_damped,
                                    bool accelerates);
  [[nodiscard]] bool same_layout(const SteadyState& a, const SteadyState& b) const;
  [[nodiscard]] VectorXd abundances(const SteadyState& state) const;
  void pin(SteadyState& state, const VectorXd& wanted, bool all) const;
  bool sweep_densities(const SteadyState& before, SteadyState& after) const;
  void keep_days(const SteadyState& before, SteadyState& after) const;
  void damp(const SteadyState& before, SteadyState& after) const;
  SteadyState accelerated(const SteadyState& before, const SteadyState& after);
  void require_few_cohorts(const SteadyState& state) const;
  [[nodiscard]] Error failure(const SteadyState& first, const SteadyState& last) const;
  void count_season();

  const Season& season_;
  const SeasonUnknowns& unknowns_;
  const SteadyState& founders_;
  const Observer& observer_;
  double rtol_;

  // For each population, the states that are not accelerated, since they keep time. A leap in one
  // would move a birth to another day, which all descendants might keep.
  std::vector<std::vector<Index>> clocks_;

  long seasons_ = 0;    // simulated so far
  SteadyState layout_;  // what Anderson's memory and `sizes_` belong to
  VectorXd sizes_;
  numerics::AndersonAcceleration anderson_;
  int sweeps_ = 0;                // in the search for the latest solution
  bool has_had_setback_ = false;  // in that search too
};

}  // namespace pspm::equilibrium

// A rare life cycle, season by season: who survives, and which kinds of newborn they leave.
//
// The growth rate r solves the Euler-Lotka equation rho(sum over ages a of B(a) exp(-r a)) = 1,
// where B(a) holds the births by kind at age a, and rho is the dominant eigenvalue. Caswell (2001),
// Matrix Population Models, Sinauer, chapter 5.
#pragma once

#include "runtime/analysis/equilibrium/season.hpp"

namespace pspm::equilibrium {

class LifeTable {
 public:
  /// Follows the founders of the populations that are `members`. Every season starts from
  /// `background`, which has none of them.
  LifeTable(const Season& season, const SteadyState& background, const std::vector<bool>& members,
            double rtol);

  /// The next-generation matrix, with offspring discounted at this rate for each season.
  [[nodiscard]] MatrixXd next(double rate) const;

  [[nodiscard]] double offspring() const { return numerics::perron(next(0)).root; }

  /// For each season; minus infinity if nobody reproduces.
  [[nodiscard]] double growth_rate() const;

  /// The stable distribution, not normalised, with each cohort's reproductive value.
  [[nodiscard]] std::vector<renewal::Cohort> stable() const;

  /// The log of the share that the very old survive in a season.
  [[nodiscard]] double old_age() const { return old_age_; }

 private:
  struct Year {
    std::vector<renewal::Cohort> alive;            // at its start, for each newborn
    std::vector<std::pair<Index, double>> births;  // by kind
  };

  Index kind_of(renewal::Cohort newborn);

  const Season& season_;
  std::vector<renewal::Cohort> kinds_;
  std::vector<std::vector<Year>> lives_;
  double old_age_ = -HUGE_VAL;
};

}  // namespace pspm::equilibrium

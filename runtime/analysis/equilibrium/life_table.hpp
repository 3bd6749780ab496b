// A rare life cycle, season by season: who survives, and which kinds of newborn they leave.
//
// The growth rate r solves the Euler-Lotka equation rho(sum over ages a of B(a) exp(-r a)) = 1,
// where B(a) holds the births by kind at age a, and rho is the dominant eigenvalue. Caswell (2001),
// Matrix Population Models, Sinauer, chapter 5.
//
// A newborn is counted at the end of its first season, and by then it may have bred or died. So
// rho(B) is the growth from one count to the next, which can span several generations. R0 is the
// number by which all births must be divided to make rho(B) = 1. That is the dominant eigenvalue of
// the next-generation matrix over the states and days of birth. Li and Schneider (2002), J. Math.
// Biol. 44, 450-462.
#pragma once

#include "runtime/analysis/equilibrium/season.hpp"

namespace pspm::equilibrium {

class LifeTable {
 public:
  /// Follows the founders of the populations that are `members`. Every season starts from
  /// `background`, which has none of them.
  LifeTable(const Season& season, const SteadyState& background, const std::vector<bool>& members,
            double rtol);

  /// The matrix B, with newborns discounted at this rate for each season.
  [[nodiscard]] MatrixXd next(double rate) const;

  /// The dominant eigenvalue of `next(rate)`.
  [[nodiscard]] double offspring(double rate = 0) const;

  /// For each season; minus infinity if nobody reproduces.
  [[nodiscard]] double growth_rate() const;

  /// The stable distribution, not normalised, with each cohort's reproductive value.
  [[nodiscard]] std::vector<renewal::Cohort> stable() const;

  /// The cohorts that the same newborns in every season would leave, if they were in the mix that
  /// renews itself. Their scale is arbitrary.
  [[nodiscard]] std::vector<renewal::Cohort> stationary() const;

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

/// R0, from rho(B) as a function of the weight of all births. That has a relative error of `noise`.
double reproduction_number(const std::function<double(double weight)>& offspring, double noise);

}  // namespace pspm::equilibrium

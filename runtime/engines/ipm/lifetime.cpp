#include "runtime/engines/ipm/lifetime.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/numerics/linear/elimination.hpp"

namespace pspm::ipm {
namespace {

// Rounding makes a survival of 1 look like one of 1 - 1e-16, so a life of this many steps is
// endless.
constexpr double endless = 1e11;

struct Unsolved {
  std::optional<double> total;  // what to report instead
};

// (I - P)^-1 among some cells: the expected steps in each, for individuals that start as given.
class Visits {
 public:
  Visits(const Matrix& survivors, Subset cells)
      : cells_(std::move(cells)), block_(cells_.block(survivors)) {
    if (block_.size <= numerics::elimination_limit && !elimination_.emplace(block_).factor(1)) {
      throw Unsolved{HUGE_VAL};
    }
  }

  [[nodiscard]] Values solve(std::span<const double> given, bool transposed = false) const {
    Values x = cells_.gather(given);
    const double before = norm(x);
    if (elimination_) {
      transposed ? elimination_->solve_transposed(x) : elimination_->solve(x);
    } else if (auto solution = gmres(transposed ? block_.transposed() : block_, x)) {
      x = std::move(*solution);
    } else {
      throw Unsolved{};
    }
    if (norm(x) > endless * before) {
      throw Unsolved{HUGE_VAL};
    }
    return cells_.scatter(x);
  }

 private:
  Subset cells_;
  Matrix block_;
  std::optional<numerics::Elimination> elimination_;
};

double net_reproduction(const Visits& visits, const Matrix& births, const Subset& birth_cells) {
  const Matrix generation{
      births.size, [&](auto in, auto out) { births.times(visits.solve(in), out); },
      [&](auto in, auto out) {
        std::ranges::copy(visits.solve(births.transposed() * in, true), out.begin());
      }};
  return projection_radius(birth_cells.block(generation));
}

}  // namespace

Lifetime lifetime(const Matrix& survivors, const Matrix& births, const Values& newborns) {
  const Values everyone(births.size, 1);
  const Subset birth_cells(births * everyone);
  Values entrants = birth_cells.indicator();
  add_scaled(1, newborns, entrants.data());
  const Subset lived = reachable(survivors, entrants);
  const Values fecundity = births.transposed() * lived.indicator();
  const bool barren = total(lived.gather(fecundity)) == 0;
  Lifetime result;
  try {
    const Visits visits(survivors, lived);
    result.life_expectancy = total(visits.solve(newborns)) / total(newborns);
    result.R0 = barren ? 0 : net_reproduction(visits, births, birth_cells);
    return result;
  } catch (const Unsolved& unsolved) {
    result.life_expectancy = result.life_expectancy ? result.life_expectancy : unsolved.total;
  }
  // Immortals do not count towards R0 once they are past breeding.
  try {
    const Subset ahead = reachable(lived.block(survivors).transposed(), lived.gather(fecundity));
    const Subset breeders(lived.scatter(ahead.indicator()));
    result.R0 = barren ? 0 : net_reproduction(Visits(survivors, breeders), births, birth_cells);
  } catch (const Unsolved& unsolved) {
    result.R0 = unsolved.total;
  }
  return result;
}

}  // namespace pspm::ipm

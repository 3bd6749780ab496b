// What the fixed points of all maps share. A map's structure settles for given unknowns, so that
// the equations stay few; multipliers come from the whole state. Slopes are finite differences.
#pragma once

#include <deque>
#include <functional>

#include "runtime/equilibrium/system.hpp"

namespace pspm::equilibrium {

class MapSystem : public System {
 public:
  VectorXd widths;  // of the ranges of the varied parameters

  Equations evaluate(const VectorXd& point) override;
  Spectrum spectrum(const VectorXd& point, const std::vector<Complex>& hints) override;
  Complex mismatch(const VectorXd& point, Complex z) override;

 protected:
  /// `nudge` is the relative step of a difference.
  explicit MapSystem(double nudge) : nudge_(nudge) { is_map = true; }

  virtual VectorXd residuals(const VectorXd& point) = 0;

  /// One step of those who are present, about the fixed point `state`.
  struct Step {
    std::function<VectorXd(const VectorXd&)> next;
    VectorXd state;
    VectorXd sizes;
    double nudge = 0;
    double hidden = -HUGE_VAL;  // see Spectrum
  };
  virtual Step step_at(const VectorXd& point) = 0;

 private:
  double nudge_;
};

/// Speeds up the iteration x <- g(x) by Anderson's method. What it learns carries over to the next
/// problem, which is a neighbour.
class Accelerator {
 public:
  void next_problem() { last_.reset(); }
  void forget() { *this = {}; }
  VectorXd next(const VectorXd& x, const VectorXd& g);

 private:
  struct Pair {
    VectorXd residual;
    VectorXd image;
  };
  std::optional<Pair> last_;
  std::deque<Pair> changes_;
};

/// For each population, the first of those that it is joined to by births or transitions.
std::vector<int> life_cycles_of(Model model);

}  // namespace pspm::equilibrium

// What the fixed points of all maps share. A map's structure is solved for given unknowns, so that
// the equations stay few; multipliers come from the whole state. Jacobians are finite differences.
#pragma once

#include <deque>
#include <functional>

#include "runtime/analysis/equilibrium/system.hpp"
#include "runtime/model/transform/life_cycles.hpp"
#include "runtime/numerics/nonlinear/anderson.hpp"

namespace pspm::equilibrium {

class MapSystem : public System {
 public:
  VectorXd widths;  // of the ranges of the varied parameters

  Residuals evaluate(const VectorXd& point) override;
  VectorXd residuals(const VectorXd& point) override = 0;
  Spectrum spectrum(const VectorXd& point, const std::vector<Complex>& hints) override;
  Complex characteristic_determinant(const VectorXd& point, Complex z) override;

 protected:
  /// `fd_step` is the relative step of a difference.
  explicit MapSystem(double fd_step) : fd_step_(fd_step) { is_map = true; }

  /// One step of those who are present, about the fixed point `state`.
  struct Step {
    std::function<VectorXd(const VectorXd&)> next;
    VectorXd state;
    VectorXd sizes;
    double fd_step = 0;
    double hidden = -HUGE_VAL;  // see Spectrum
  };
  virtual Step step_at(const VectorXd& point) = 0;

 private:
  double fd_step_;
};

}  // namespace pspm::equilibrium

// One-step methods for y' = f(t, y), each with an error estimate and dense output. The caller
// controls the step size.
#pragma once

#include <memory>
#include <span>

#include "runtime/numerics/vector.hpp"

namespace pspm::numerics {

/// The part of the Jacobian that can be stiff: how everything responds to the first few
/// components, and how each of the others responds to itself.
struct Linearization {
  std::vector<Vector> by_leading;  // a column for each of the first components
  Vector diagonal;

  /// An estimate of the largest rate at which a perturbation decays or oscillates.
  [[nodiscard]] double stiffness() const;
};

/// All vectors have a padded size.
class OdeSystem {
 public:
  virtual ~OdeSystem() = default;

  /// May write to components of `y` that it derives from others; their rates must be 0.
  virtual void rates(double time, Vector& y, Vector& slope) = 0;

  /// The norm is at most 1 if the error is acceptable, and infinite if anything is not finite.
  virtual double error_norm(const Vector& before, const Vector& after, const Vector& error) = 0;

  /// The result may be rough: it steers Newton's iteration, and not what that converges to.
  virtual void linearize(double time, Vector& y, const Vector& slope, Linearization& result) = 0;
};

struct Step {
  double time = 0;
  double length = 0;
  Vector before;
  Vector slope_before;
  Vector after;
  Vector slope_after;
  Vector error;
  bool follows_last = false;  // it starts where the last one ended, with the same equations
};

class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Fills in the end of the step, and returns its error norm.
  virtual double attempt(OdeSystem& system, Step& step) = 0;

  /// The state at a fraction of the step last attempted: all of it, or `only` some components.
  virtual void interpolate(const Step& step, double fraction, Vector& y,
                           std::span<const std::size_t> only) = 0;

  /// The error estimate goes with this power of the step's length.
  [[nodiscard]] virtual int error_order() const = 0;
};

/// Dormand-Prince 5(4), from Boost.Odeint.
std::unique_ptr<Stepper> make_explicit_stepper();

/// Bogacki-Shampine 3(2), at half the cost.
std::unique_ptr<Stepper> make_low_order_stepper();

/// Radau IIA with five stages, for stiff systems.
std::unique_ptr<Stepper> make_implicit_stepper();

}  // namespace pspm::numerics

// A system of equations F(x) = 0, as Newton's method and continuation take it. Lengths are relative
// to the size of each coordinate, so that units do not matter.
#pragma once

#include <functional>
#include <optional>

#include "runtime/numerics/linear/dense.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {

struct Residuals {
  VectorXd values;
  MatrixXd jacobian;  // by each coordinate of the point
};

/// A point at which the equations hold.
struct Solution {
  VectorXd at;
  Residuals equations = {};
  VectorXd tangent = {};  // only on a curve
};

/// The size of each coordinate: its absolute value, but no less than a share of its largest so far.
class Scale {
 public:
  /// Such shares, both tuned. A smaller one resolves small values, and costs steps near 0.
  static constexpr double positive_floor = 1e-6;  // for a coordinate that keeps its sign
  static constexpr double signed_floor = 0.03;    // for one that a curve may take through 0

  /// `floors` has such a share for each coordinate. The last ones are measured against `widths`.
  Scale(const VectorXd& point, VectorXd floors, const VectorXd& widths);

  /// The sizes, with 0 for a coordinate that has only ever been 0.
  [[nodiscard]] VectorXd known(const VectorXd& point) const;

  /// The same, with 1 for those.
  [[nodiscard]] VectorXd at(const VectorXd& point) const;

  void note(const VectorXd& point) { largest_ = largest_.cwiseMax(point.cwiseAbs()); }
  void append(double value);

  /// Whether two solutions are the same one.
  [[nodiscard]] bool same(const VectorXd& a, const VectorXd& b) const;

 private:
  VectorXd largest_;
  VectorXd floors_;
  VectorXd fixed_;
};

/// A value of a coordinate that steps of continuation land on. If `outward` is 1 or -1, neither
/// they nor Newton's method pass it in that direction.
struct Bound {
  Index coordinate;
  double value;
  int outward = 0;
};

/// It throws an Error at a point where the equations have no value.
using Evaluate = std::function<Residuals(const VectorXd&)>;

/// Some of a function's equations, to be solved for some of its coordinates.
struct Problem {
  Evaluate evaluate;
  std::vector<Index> equations;
  std::vector<Index> free;  // as many for Newton's method, and one more for a curve
  Scale scale;
  std::vector<Bound> bounds = {};

  /// Absent if the point is not finite, or if `evaluate` throws; `failure` then gets the error.
  std::optional<Residuals> try_at(const VectorXd& at, std::optional<Error>& failure) const;

  /// Two columns: Newton's step at right angles to `normal`, and the tangent that leans towards it.
  /// A square problem takes no normal. They are not finite if the Jacobian is singular.
  [[nodiscard]] MatrixXd step_and_tangent(const Residuals& residuals, const VectorXd& sizes,
                                          const VectorXd& normal = {}) const;
};

/// The largest absolute value; NaN if any is, and 0 if there are none.
double max_norm(const VectorXd& values);

}  // namespace pspm::numerics

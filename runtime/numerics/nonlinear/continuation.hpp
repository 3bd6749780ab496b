// Pseudo-arclength continuation of a curve on which some equations hold and some coordinates move.
// Lengths are relative to the size of each coordinate, so that units do not matter.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

/// A residual under this counts as 0, where only its sign is watched.
constexpr double negligible_residual = 1e-8;

struct Residuals {
  VectorXd values;
  MatrixXd jacobian;  // by each coordinate of the point
};

struct Point {
  VectorXd at;
  Residuals equations = {};
  VectorXd tangent = {};
};

class Scale {
 public:
  /// Under these shares of its largest value, a coordinate counts as near 0.
  static constexpr double positive_floor = 1e-6;  // for one that keeps its sign
  static constexpr double signed_floor = 0.03;    // for one that a curve may take through 0

  /// `floors` has such a share for each coordinate. The last ones are measured against `widths`.
  Scale(const VectorXd& point, VectorXd floors, const VectorXd& widths);

  /// 0 for a coordinate that has only ever been 0.
  [[nodiscard]] VectorXd known(const VectorXd& point) const;

  /// The same, with 1 for those.
  [[nodiscard]] VectorXd at(const VectorXd& point) const;

  void note(const VectorXd& point) { largest_ = largest_.cwiseMax(point.cwiseAbs()); }
  void append(double value);

  /// Whether two solutions are the same one.
  [[nodiscard]] bool same(const VectorXd& a, const VectorXd& b) const;

 private:
  VectorXd largest_;
  VectorXd share_;  // of the largest, under which a coordinate counts as near 0
  VectorXd fixed_;
};

/// A value of a coordinate that steps land on. The curve ends there if it heads `outward`.
struct Bound {
  Index coordinate;
  double value;
  int outward = 0;
};

using Evaluate = std::function<Residuals(const VectorXd&)>;

class PseudoArclength {
 public:
  /// `free` has one more than `equations`, except for `settle`.
  PseudoArclength(Evaluate function, std::vector<Index> equations, std::vector<Index> free,
                  Scale measure);

  Evaluate evaluate;
  Scale scale;
  std::vector<Bound> bounds;
  std::vector<Index> watched;  // further equations, none of whose zeros a step may skip
  double longest = 0.2;
  bool is_coarse = false;  // only the zeros of `watched` are wanted, so other points may be rough
  double jumps = 0;        // how large a discontinuity to expect
  std::string failure;     // why the last evaluation that failed did so

  /// Damped Newton from a poor guess, with as many coordinates as equations.
  std::optional<Point> settle(VectorXd guess);

  /// Whether the equations fix the point, or hold on a whole line through it.
  [[nodiscard]] bool is_isolated(const Point& point) const;

  /// Corrects `at` with `coordinate` held, and heads up that coordinate.
  std::optional<Point> start(const VectorXd& at, Index coordinate);

  [[nodiscard]] bool leaves(const Point& point) const;
  std::optional<Point> advance(const Point& from);

  /// Keeps the next step short of where an equation, going on as it does, would fall to `floor`.
  void stay_above(const Point& from, Index equation, double floor);

  /// Where `test`, which is `at_a` and `at_b` at two neighbours, changes sign.
  std::optional<Point> locate(const Point& a, const Point& b, double at_a, double at_b,
                              const std::function<double(const Point&)>& test);

 private:
  std::optional<Residuals> try_at(const VectorXd& at);
  [[nodiscard]] MatrixXd solve(const Residuals& equations, const VectorXd& sizes,
                               const VectorXd& normal) const;
  std::optional<Point> correct(const VectorXd& guess, const VectorXd& normal);
  std::optional<Point> step(const Point& from, double length, bool hops);
  [[nodiscard]] bool resolves_watched(const Point& a, const Point& b) const;

  std::vector<Index> equations_;
  std::vector<Index> free_;
  double length_ = 0.02;
  int hops_ = 0;
};

/// Whether an equation that is only watched changes sign, beyond rounding.
bool changes_sign(double a, double b);

}  // namespace pspm::numerics

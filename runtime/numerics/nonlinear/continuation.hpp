// Pseudo-arclength continuation of the curve F(x) = 0, with one more unknown than equations.
//
// A step predicts x + h t along the tangent t. Newton's method then corrects that within the plane
// at right angles to t, so that a fold is a point like any other.
// Allgower and Georg (1990), Numerical Continuation Methods, Springer.
#pragma once

#include "runtime/numerics/nonlinear/problem.hpp"

namespace pspm::numerics {

/// A residual under this counts as 0, where only its sign is watched.
constexpr double negligible_residual = 1e-8;

/// Lengths are Euclidean, in coordinates that are divided by their sizes. All defaults are tuned:
/// shorter steps cost evaluations, and longer ones may miss a zero or land on another curve.
struct ContinuationOptions {
  double first_step = 0.02;
  double longest_step = 0.2;

  /// A rejected step is halved down to this. Then the curve is taken to have a corner or a jump.
  double shortest_step = 1e-5;

  /// A step is rejected if the corrector moves the prediction by more than this share of it.
  double largest_correction = 0.15;

  /// A step is rejected if the cosine between its two tangents is under this, about 16 degrees.
  double least_cosine = 0.96;

  /// The next step is twice as long if that cosine is over this, about 7 degrees.
  double doubling_cosine = 0.993;

  /// A step is stretched by up to this factor to land on a bound, so that no sliver is left.
  double stretch_to_bound = 1.2;

  /// The corrector's step under this is its last, which leaves an error of about its square.
  double tolerance = 1e-7;
  int most_corrections = 12;

  /// If only the zeros of the watched equations are wanted, points far from one need only
  /// `coarse_tolerance`.
  bool is_coarse = false;
  double coarse_tolerance = 3e-4;

  /// The size of the discontinuities to expect, as from a mesh. It is allowed for in every step.
  double jump_size = 0;

  /// A step across a corner or a jump may be corrected by this many times its length.
  double largest_skip_correction = 10;

  /// The curve ends after this many such steps in a row.
  int most_skips = 20;

  /// A zero is located once an iteration moves no coordinate by more than this.
  double location_tolerance = 1e-10;
  int most_location_steps = 60;
};

class PseudoArclength {
 public:
  explicit PseudoArclength(Problem curve, const ContinuationOptions& given = {})
      : problem(std::move(curve)), options(given) {}

  Problem problem;
  ContinuationOptions options;
  std::vector<Index> watched;  // further equations, none of whose zeros a step may skip

  /// Corrects `at` with `coordinate` held, and heads up that coordinate.
  std::optional<Solution> start(const VectorXd& at, Index coordinate);

  /// Whether the point lies on a bound, and heads out of it.
  [[nodiscard]] bool leaves(const Solution& point) const;

  std::optional<Solution> advance(const Solution& from);

  /// Keeps the next step short of where an equation, going on as it does, would fall to `floor`.
  void stay_above(const Solution& from, Index equation, double floor);

  /// Where `test`, which is `at_a` and `at_b` at two neighbours, changes sign. That is the last
  /// point that `test` is called with.
  std::optional<Solution> locate(const Solution& a, const Solution& b, double at_a, double at_b,
                                 const std::function<double(const Solution&)>& test);

  /// The last error that the function threw in the last `start`, `advance` or `locate`.
  [[nodiscard]] const std::optional<Error>& failure() const { return failure_; }

 private:
  enum class Stretch { smooth, discontinuous };

  std::optional<Solution> correct(const VectorXd& guess, const VectorXd& normal);
  std::optional<Solution> step(const Solution& from, double length, Stretch stretch);
  std::optional<Solution> skip_discontinuity(const Solution& from);
  [[nodiscard]] bool resolves_watched(const Solution& a, const Solution& b) const;

  double length_ = options.first_step;
  int skips_ = 0;  // in a row
  std::optional<Error> failure_;
};

/// Whether an equation that is only watched changes sign, beyond rounding.
bool changes_sign(double a, double b);

}  // namespace pspm::numerics

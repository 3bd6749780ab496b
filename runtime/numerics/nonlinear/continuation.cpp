#include "runtime/numerics/nonlinear/continuation.hpp"

#include <algorithm>

#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {
namespace {

// Newton's step of this size is still taken, which leaves an error of about its square.
constexpr double converged = 1e-7;
constexpr double roughly_converged = 3e-4;
constexpr double shortest = 1e-5;
constexpr int most_hops = 20;  // in a row

double largest_of(const VectorXd& values) {
  return values.size() > 0 ? values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>() : 0;
}

// How an equation changes along the curve, for each unit of length.
double slope_along(const Point& point, Index equation, const VectorXd& sizes) {
  return point.equations.jacobian.row(equation).dot(point.tangent) /
         point.tangent.cwiseQuotient(sizes).norm();
}

}  // namespace

Scale::Scale(const VectorXd& point, VectorXd floors, const VectorXd& widths)
    : largest_(point.cwiseAbs()), share_(std::move(floors)), fixed_(VectorXd::Zero(point.size())) {
  fixed_.tail(widths.size()) = widths;
}

VectorXd Scale::known(const VectorXd& point) const {
  return (fixed_.array() > 0)
      .select(fixed_, point.cwiseAbs().cwiseMax(share_.cwiseProduct(largest_)));
}

VectorXd Scale::at(const VectorXd& point) const {
  return known(point).unaryExpr([](double size) { return size > 0 ? size : 1; });
}

void Scale::append(double value) {
  for (const auto& [vector, added] :
       {std::pair(&largest_, value), {&share_, signed_floor}, {&fixed_, 0}}) {
    vector->conservativeResize(vector->size() + 1);
    vector->tail(1).setConstant(added);
  }
}

bool Scale::same(const VectorXd& a, const VectorXd& b) const {
  return largest_of((a - b).cwiseQuotient(at(a))) < 1e-5;
}

bool changes_sign(double a, double b) {
  return (a < 0) != (b < 0) && std::max(std::abs(a), std::abs(b)) > negligible_residual;
}

PseudoArclength::PseudoArclength(Evaluate function, std::vector<Index> equations,
                                 std::vector<Index> free, Scale measure)
    : evaluate(std::move(function)),
      scale(std::move(measure)),
      equations_(std::move(equations)),
      free_(std::move(free)) {}

std::optional<Residuals> PseudoArclength::try_at(const VectorXd& at) {
  try {
    return at.allFinite() ? std::optional(evaluate(at)) : std::nullopt;
  } catch (const Error& error) {
    failure = error.diagnostics().at(0).message;
    return std::nullopt;
  }
}

// Newton's step at right angles to `normal`, and the tangent that leans towards it. Without a
// normal the system is square.
MatrixXd PseudoArclength::solve(const Residuals& equations, const VectorXd& sizes,
                                const VectorXd& normal) const {
  const Index count = std::ssize(free_);
  const Index rows = std::ssize(equations_);
  MatrixXd full = MatrixXd::Zero(sizes.size(), 2);
  if (count == 0) {
    return full;
  }
  MatrixXd matrix(count, count);
  MatrixXd right = MatrixXd::Zero(count, 2);
  matrix.topRows(rows) = equations.jacobian(equations_, free_);
  right.col(0).head(rows) = -equations.values(equations_);
  if (rows < count) {
    matrix.row(rows) = normal(free_);
    right(rows, 1) = 1;
  }
  matrix *= sizes(free_).asDiagonal();
  const VectorXd heights = matrix.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  MatrixXd found =
      numerics::solve(MatrixXd(heights.asDiagonal() * matrix), heights.asDiagonal() * right);
  // A coordinate with an equation to itself gets no rounding errors from the others.
  for (Index i = 0; i < count; ++i) {
    if (Index own = 0; (matrix.row(i).array() != 0).count() == 1) {
      matrix.row(i).cwiseAbs().maxCoeff(&own);
      found.row(own) = right.row(i) / matrix(i, own);
    }
  }
  full(free_, Eigen::all) = sizes(free_).asDiagonal() * found;
  return full;
}

std::optional<Point> PseudoArclength::settle(VectorXd guess) {
  auto here = try_at(guess);
  for (int iteration = 0; here && iteration < 100; ++iteration) {
    const VectorXd change = solve(*here, scale.at(guess), {}).col(0);
    const VectorXd sizes = scale.at(guess.cwiseAbs() + change.cwiseAbs());
    const double size = largest_of(change.cwiseQuotient(sizes));
    if (size < 1e-10) {
      return Point{guess + change, *here};
    }
    // Deuflhard's test: the next step, with the same slopes, must be shorter.
    std::optional<Residuals> there;
    for (int halving = 0; !there; ++halving) {
      if (halving == 30 || !std::isfinite(size)) {
        return size < converged ? std::optional(Point{guess, *here}) : std::nullopt;
      }
      const VectorXd trial = guess + std::ldexp(1.0, -halving) * change;
      const auto flips = [&](const Bound& stop) {
        return stop.outward * (trial[stop.coordinate] - stop.value) > 0;
      };
      there = std::ranges::any_of(bounds, flips) ? std::nullopt : try_at(trial);
      if (there &&
          largest_of(
              solve({there->values, here->jacobian}, sizes, {}).col(0).cwiseQuotient(sizes)) <
              size) {
        guess = trial;
      } else {
        there.reset();
      }
    }
    here = there;
  }
  return std::nullopt;
}

bool PseudoArclength::is_isolated(const Point& point) const {
  MatrixXd matrix = point.equations.jacobian(equations_, equations_) *
                    scale.at(point.at)(equations_).asDiagonal();
  if (matrix.size() == 0) {
    return true;
  }
  matrix = (matrix.cwiseAbs().rowwise().maxCoeff().cwiseInverse().asDiagonal() * matrix).eval();
  matrix *= matrix.cwiseAbs().colwise().maxCoeff().cwiseInverse().eval().asDiagonal();
  const MatrixXd identity = MatrixXd::Identity(matrix.rows(), matrix.rows());
  return largest_of(numerics::solve(matrix, identity).reshaped()) < 1e9;
}

std::optional<Point> PseudoArclength::correct(const VectorXd& guess, const VectorXd& normal) {
  VectorXd at = guess;
  double last = 1;
  for (int iteration = 0; iteration < 12; ++iteration) {
    auto equations = try_at(at);
    if (!equations) {
      break;
    }
    const VectorXd sizes = scale.at(at);
    const MatrixXd found = solve(*equations, sizes, normal);
    const double size = largest_of(found.col(0).cwiseQuotient(sizes));
    if (!(size < last) || !found.allFinite()) {
      break;
    }
    at += found.col(0);
    const VectorXd change = equations->jacobian * found.col(0);
    const auto is_far_from_zero = [&](Index i) {
      return std::abs(equations->values[i]) > 100 * std::abs(change[i]) + 1e-3;
    };
    const bool may_be_rough = is_coarse && std::ranges::all_of(watched, is_far_from_zero);
    if (size < (may_be_rough ? roughly_converged : converged)) {
      equations->values += change;
      return Point{at, *equations, found.col(1)};
    }
    last = iteration > 0 || jumps == 0 ? size : 1;
  }
  return std::nullopt;
}

std::optional<Point> PseudoArclength::start(const VectorXd& at, Index coordinate) {
  auto point = correct(at, VectorXd::Unit(at.size(), coordinate));
  if (!point) {
    return point;
  }
  // What sets out from 0 gets the size that it has by the time that something else has doubled.
  const VectorXd known = scale.known(point->at);
  double speed = largest_of((known.array() > 0).select(point->tangent.cwiseQuotient(known), 0));
  for (const Index i : watched) {
    const double change = point->equations.jacobian.row(i).dot(point->tangent);
    const double value = std::abs(point->equations.values[i]);
    speed = std::max(speed, value > negligible_residual ? 0.1 * std::abs(change) / value : 0);
  }
  scale.note((known.array() > 0).select(0, point->tangent / (speed > 0 ? speed : 1)));
  length_ = 0.02;
  return point;
}

bool PseudoArclength::leaves(const Point& point) const {
  return std::ranges::any_of(bounds, [&](const Bound& stop) {
    return point.at[stop.coordinate] == stop.value &&
           stop.outward * point.tangent[stop.coordinate] > 0;
  });
}

// A cubic through the values and slopes at both ends must leave no room for a further zero.
bool PseudoArclength::resolves_watched(const Point& a, const Point& b) const {
  const VectorXd sizes = scale.at(a.at);
  const double length = (b.at - a.at).cwiseQuotient(sizes).norm();
  return std::ranges::all_of(watched, [&](Index i) {
    const auto slope = [&](const Point& point) { return length * slope_along(point, i, sizes); };
    const double first = a.equations.values[i];
    const double last = b.equations.values[i];
    const double bend = std::abs(slope(a) - (last - first)) + std::abs(slope(b) - (last - first));
    const double clearance = first * last > 0 ? std::min(std::abs(first), std::abs(last)) : 0;
    return bend <= std::max({clearance, std::abs(last - first), negligible_residual}) ||
           length < jumps;
  });
}

// One that `hops` may cross a corner or a jump.
std::optional<Point> PseudoArclength::step(const Point& from, double length, bool hops) {
  const VectorXd sizes = scale.at(from.at);
  const VectorXd heading = from.tangent.cwiseQuotient(sizes).normalized();
  VectorXd move = length * heading.cwiseProduct(sizes);
  VectorXd normal = heading.cwiseQuotient(sizes);
  const Bound* landing = nullptr;
  for (const Bound& stop : bounds) {
    const double share = (stop.value - from.at[stop.coordinate]) / move[stop.coordinate];
    if (share > 0 && share < (landing != nullptr ? 1 : 1.2)) {
      move *= share;
      landing = &stop;
    }
  }
  VectorXd guess = from.at + move;
  if (landing != nullptr) {
    guess[landing->coordinate] = landing->value;
    normal = VectorXd::Unit(guess.size(), landing->coordinate) * move[landing->coordinate];
  }
  auto to = correct(guess, normal);
  const auto is_passed = [&](const Bound& stop) {
    const double beyond = to->at[stop.coordinate] - stop.value;
    return (from.at[stop.coordinate] - stop.value) * beyond < 0 || stop.outward * beyond > 0;
  };
  if (!to || std::ranges::any_of(bounds, is_passed)) {
    return std::nullopt;
  }
  const double miss = (to->at - guess).cwiseQuotient(sizes).norm();
  const double turn = heading.dot(to->tangent.cwiseQuotient(sizes).normalized());
  if (hops ? miss > 10 * length + jumps
           : miss > 0.15 * length + jumps || turn < (length < jumps ? 0 : 0.96) ||
                 !resolves_watched(from, *to)) {
    return std::nullopt;
  }
  length_ = std::min(longest, length * (turn > 0.993 || hops ? 2 : 1));
  scale.note(to->at);
  return to;
}

void PseudoArclength::stay_above(const Point& from, Index equation, double floor) {
  const double slope = slope_along(from, equation, scale.at(from.at));
  if (slope < 0) {
    const double room = (floor - from.equations.values[equation]) / slope;
    length_ = std::min(length_, std::max({0.9 * room, shortest, jumps}));
  }
}

std::optional<Point> PseudoArclength::advance(const Point& from) {
  failure.clear();
  length_ = std::min(length_, longest);
  for (; length_ >= std::max(shortest, jumps / 8); length_ /= 2) {
    if (auto to = step(from, length_, false)) {
      hops_ = 0;
      return to;
    }
  }
  if (++hops_ > most_hops) {
    return std::nullopt;
  }
  for (const double length : {1e-4, 1e-3, 1e-2, jumps, 4 * jumps}) {
    if (auto to = length > 0 && length > jumps / 8 ? step(from, length, true) : std::nullopt) {
      return to;
    }
  }
  return std::nullopt;
}

// Regula falsi with the Anderson-Bjorck weight.
std::optional<Point> PseudoArclength::locate(const Point& a, const Point& b, double at_a,
                                             double at_b,
                                             const std::function<double(const Point&)>& test) {
  const VectorXd sizes = scale.at(a.at);
  const VectorXd normal = (b.at - a.at).cwiseQuotient(sizes.cwiseAbs2());
  Point older = a;
  Point newer = b;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const double share = at_b / (at_b - at_a);
    auto point = correct(newer.at + share * (older.at - newer.at), normal);
    if (!point) {
      return iteration > 0 && jumps > 0 ? std::optional(newer) : std::nullopt;
    }
    const double value = test(*point);
    if (value == 0 || largest_of((point->at - newer.at).cwiseQuotient(sizes)) < 1e-10) {
      return point;
    }
    if ((value < 0) != (at_b < 0)) {
      older = newer;
      at_a = at_b;
    } else {
      at_a *= value / at_b < 1 ? 1 - value / at_b : 0.5;
    }
    newer = *point;
    at_b = value;
  }
  return newer;
}

}  // namespace pspm::numerics

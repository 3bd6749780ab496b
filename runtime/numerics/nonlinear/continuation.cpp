#include "runtime/numerics/nonlinear/continuation.hpp"

#include <algorithm>
#include <map>

#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::numerics {
namespace {

// These are tuned like the options, but no caller has a reason to change them.

// A watched equation is far from 0 beyond this many times its last correction, plus a margin.
constexpr double far_in_corrections = 100;
constexpr double far_margin = 1e-3;

// At a start, a tenfold change of a watched equation counts like a doubling of a coordinate.
constexpr double watched_weight = 0.1;

// A step goes this share of the way to where an equation would reach its floor.
constexpr double share_of_room = 0.9;

// Steps are not halved to under this share of a jump, and skips are up to this many jumps long.
constexpr double shortest_in_jumps = 1.0 / 8;
constexpr double longest_skip_in_jumps = 4;

// The lengths that are tried first to get across a discontinuity.
constexpr std::array short_skips{1e-4, 1e-3, 1e-2};

// The derivative of an equation by the length along the curve.
double derivative_along(const Solution& point, Index equation, const VectorXd& sizes) {
  return point.equations.jacobian.row(equation).dot(point.tangent) /
         point.tangent.cwiseQuotient(sizes).norm();
}

}  // namespace

bool changes_sign(double a, double b) {
  return (a < 0) != (b < 0) && std::max(std::abs(a), std::abs(b)) > negligible_residual;
}

// Undamped Newton within the plane through `guess`, which gives up once its steps stop shrinking.
std::optional<Solution> PseudoArclength::correct(const VectorXd& guess, const VectorXd& normal) {
  VectorXd at = guess;
  double last = 1;
  for (int iteration = 0; iteration < options.most_corrections; ++iteration) {
    auto equations = problem.try_at(at, failure_);
    if (!equations) {
      break;
    }
    const VectorXd sizes = problem.scale.at(at);
    const MatrixXd found = problem.step_and_tangent(*equations, sizes, normal);
    const double size = max_norm(found.col(0).cwiseQuotient(sizes));
    if (!(size < last) || !found.allFinite()) {
      break;
    }
    at += found.col(0);
    const VectorXd change = equations->jacobian * found.col(0);
    const auto is_far_from_zero = [&](Index i) {
      return std::abs(equations->values[i]) > far_in_corrections * std::abs(change[i]) + far_margin;
    };
    const bool may_be_coarse = options.is_coarse && std::ranges::all_of(watched, is_far_from_zero);
    if (size < (may_be_coarse ? options.coarse_tolerance : options.tolerance)) {
      equations->values += change;
      return Solution{at, *equations, found.col(1)};
    }
    // The first step may cross a jump, after which the second is rightly longer.
    last = iteration > 0 || options.jump_size == 0 ? size : 1;
  }
  return std::nullopt;
}

std::optional<Solution> PseudoArclength::start(const VectorXd& at, Index coordinate) {
  failure_.reset();
  auto point = correct(at, VectorXd::Unit(at.size(), coordinate));
  if (!point) {
    return point;
  }
  // What sets out from 0 gets the size that it has by the time that something else has doubled.
  const VectorXd known = problem.scale.known(point->at);
  double speed = max_norm((known.array() > 0).select(point->tangent.cwiseQuotient(known), 0));
  for (const Index i : watched) {
    const double change = point->equations.jacobian.row(i).dot(point->tangent);
    const double value = std::abs(point->equations.values[i]);
    if (value > negligible_residual) {
      speed = std::max(speed, watched_weight * std::abs(change) / value);
    }
  }
  problem.scale.note((known.array() > 0).select(0, point->tangent / (speed > 0 ? speed : 1)));
  length_ = options.first_step;
  return point;
}

bool PseudoArclength::leaves(const Solution& point) const {
  return std::ranges::any_of(problem.bounds, [&](const Bound& bound) {
    return point.at[bound.coordinate] == bound.value &&
           bound.outward * point.tangent[bound.coordinate] > 0;
  });
}

// A cubic through the values and derivatives at both ends must leave no room for a further zero.
bool PseudoArclength::resolves_watched(const Solution& a, const Solution& b) const {
  const VectorXd sizes = problem.scale.at(a.at);
  const double length = (b.at - a.at).cwiseQuotient(sizes).norm();
  return std::ranges::all_of(watched, [&](Index i) {
    const double first = a.equations.values[i];
    const double last = b.equations.values[i];
    const auto off_chord = [&](const Solution& end) {
      return std::abs(length * derivative_along(end, i, sizes) - (last - first));
    };
    const double clearance = first * last > 0 ? std::min(std::abs(first), std::abs(last)) : 0;
    return off_chord(a) + off_chord(b) <=
               std::max({clearance, std::abs(last - first), negligible_residual}) ||
           length < options.jump_size;
  });
}

std::optional<Solution> PseudoArclength::step(const Solution& from, double length,
                                              Stretch stretch) {
  const VectorXd sizes = problem.scale.at(from.at);
  const VectorXd heading = from.tangent.cwiseQuotient(sizes).normalized();
  VectorXd move = length * heading.cwiseProduct(sizes);
  VectorXd normal = heading.cwiseQuotient(sizes);
  const Bound* landing = nullptr;
  for (const Bound& bound : problem.bounds) {
    const double share = (bound.value - from.at[bound.coordinate]) / move[bound.coordinate];
    if (share > 0 && share < (landing != nullptr ? 1 : options.stretch_to_bound)) {
      move *= share;
      landing = &bound;
    }
  }
  VectorXd guess = from.at + move;
  if (landing != nullptr) {
    guess[landing->coordinate] = landing->value;
    normal = VectorXd::Unit(guess.size(), landing->coordinate) * move[landing->coordinate];
  }
  auto to = correct(guess, normal);
  const auto is_passed = [&](const Bound& bound) {
    const double beyond = to->at[bound.coordinate] - bound.value;
    return (from.at[bound.coordinate] - bound.value) * beyond < 0 || bound.outward * beyond > 0;
  };
  if (!to || std::ranges::any_of(problem.bounds, is_passed)) {
    return std::nullopt;
  }
  const bool skips = stretch == Stretch::discontinuous;
  const double correction = (to->at - guess).cwiseQuotient(sizes).norm();
  const double allowed = skips ? options.largest_skip_correction : options.largest_correction;
  if (correction > allowed * length + options.jump_size) {
    return std::nullopt;
  }
  const double cosine = heading.dot(to->tangent.cwiseQuotient(sizes).normalized());
  const double least_cosine = length < options.jump_size ? 0 : options.least_cosine;
  if (!skips && (cosine < least_cosine || !resolves_watched(from, *to))) {
    return std::nullopt;
  }
  const bool doubles = skips || cosine > options.doubling_cosine;
  length_ = std::min(options.longest_step, length * (doubles ? 2 : 1));
  problem.scale.note(to->at);
  return to;
}

void PseudoArclength::stay_above(const Solution& from, Index equation, double floor) {
  const double derivative = derivative_along(from, equation, problem.scale.at(from.at));
  if (derivative < 0) {
    const double room = (floor - from.equations.values[equation]) / derivative;
    length_ = std::min(length_,
                       std::max({share_of_room * room, options.shortest_step, options.jump_size}));
  }
}

std::optional<Solution> PseudoArclength::advance(const Solution& from) {
  failure_.reset();
  const double shortest = std::max(options.shortest_step, shortest_in_jumps * options.jump_size);
  for (length_ = std::min(length_, options.longest_step); length_ >= shortest; length_ /= 2) {
    if (auto to = step(from, length_, Stretch::smooth)) {
      skips_ = 0;
      return to;
    }
  }
  return ++skips_ > options.most_skips ? std::nullopt : skip_discontinuity(from);
}

std::optional<Solution> PseudoArclength::skip_discontinuity(const Solution& from) {
  const double jump = options.jump_size;
  const auto [first, second, third] = short_skips;
  for (const double length : {first, second, third, jump, longest_skip_in_jumps * jump}) {
    if (length > shortest_in_jumps * jump) {
      if (auto to = step(from, length, Stretch::discontinuous)) {
        return to;
      }
    }
  }
  return std::nullopt;
}

// The test is taken as a function of the share of the chord from `a` to `b`.
std::optional<Solution> PseudoArclength::locate(
    const Solution& a, const Solution& b, double at_a, double at_b,
    const std::function<double(const Solution&)>& test) {
  failure_.reset();
  const VectorXd sizes = problem.scale.at(a.at);
  const VectorXd normal = (b.at - a.at).cwiseQuotient(sizes.cwiseAbs2());
  std::map<double, VectorXd> known{{0, a.at}, {1, b.at}};
  std::optional<Solution> last;
  const auto test_at = [&](double share) -> std::optional<double> {
    const auto above = share < 1 ? known.upper_bound(share) : std::prev(known.end());
    const auto& [high, after] = *above;
    const auto& [low, before] = *std::prev(above);
    auto point = correct(before + (share - low) / (high - low) * (after - before), normal);
    if (!point) {
      return std::nullopt;
    }
    last = std::move(point);
    const double value = test(*last);
    const double moved = std::min(max_norm((last->at - before).cwiseQuotient(sizes)),
                                  max_norm((last->at - after).cwiseQuotient(sizes)));
    known.emplace(share, last->at);
    return moved < options.location_tolerance ? 0 : value;
  };
  const auto bracket =
      bracketed_root(test_at, {0, 1, at_a, at_b},
                     {.residual = 0, .most_evaluations = options.most_location_steps});
  // Within a jump the corrector finds no point, and the last one is as near as any.
  return bracket || (options.jump_size > 0 && !failure_) ? last : std::nullopt;
}

}  // namespace pspm::numerics

#include "runtime/model/distributions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace pspm {
namespace {

using Kind = Distribution::Kind;
namespace policies = boost::math::policies;
constexpr policies::policy<policies::promote_double<false>,
                           policies::overflow_error<policies::ignore_error>,
                           policies::evaluation_error<policies::ignore_error>>
    in_doubles;

// Each class is integrated on its own, so a count beyond this is taken for a slip.
constexpr int most_classes = 1000;

double normal_quantile(double below, double above) {
  const double z =
      std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::min(below, above), in_doubles);
  return below < above ? -z : z;
}

// Returns Gauss's two-point rule for a set of weighted values whose weights sum to 1.
std::array<Share, 2> two_points(const std::vector<Share>& samples) {
  double mean = 0;
  for (const auto& [value, weight] : samples) {
    mean += weight * value;
  }
  double variance = 0;
  double third = 0;
  for (const auto& [value, weight] : samples) {
    variance += weight * (value - mean) * (value - mean);
    third += weight * (value - mean) * (value - mean) * (value - mean);
  }
  if (!(variance > 0)) {
    return {{{mean, 0.5}, {mean, 0.5}}};
  }
  const double shift = third / (2 * variance);
  const double half_width = std::sqrt(variance + shift * shift);
  return {{{mean + shift - half_width, (1 + shift / half_width) / 2},
           {mean + shift + half_width, (1 - shift / half_width) / 2}}};
}

}  // namespace

std::vector<Expr> inputs_of(const Distribution& distribution) {
  std::vector<Expr> inputs = distribution.arguments;
  if (distribution.low) {
    inputs.insert(inputs.end(), {distribution.low, distribution.high});
  }
  return inputs;
}

BoundDistribution::BoundDistribution(const Distribution& distribution,
                                     std::span<const double> inputs)
    : distribution_(distribution), inputs_(inputs.first(distribution.arguments.size())) {
  check(std::ranges::all_of(inputs_, [](double x) { return std::isfinite(x); }),
        "its arguments must be finite numbers");
  if (distribution.low) {
    low_ = inputs[inputs_.size()];
    high_ = inputs.back();
    check(low_ <= high_, "its lower bound must not exceed its upper bound");
  }
  list_values();
  if (values_.empty()) {
    if (distribution.low) {
      cut_below_ = tail(low_, false);
      cut_above_ = tail(high_, true);
      kept_ = cut_below_ < 0.5 ? tail(high_, false) - cut_below_ : tail(low_, true) - cut_above_;
    }
    check(kept_ > 0, "its bounds leave nothing of it");
    return;
  }
  std::erase_if(values_,
                [&](const Share& share) { return share.value < low_ || share.value > high_; });
  double total = 0;
  for (const Share& share : values_) {
    check(share.weight >= 0, "its weights must not be negative");
    total += share.weight;
  }
  check(total > 0, "it needs a value with a positive weight, within its bounds");
  for (Share& share : values_) {
    share.weight /= total;
  }
}

void BoundDistribution::check(bool holds, const char* requirement) const {
  if (!holds) {
    throw Error(Fault::model, distribution_.where,
                fmt::format("this distribution is given ({:.6g}), but {}", fmt::join(inputs_, ", "),
                            requirement),
                "bound its arguments with min and max", "invalid-distribution");
  }
}

void BoundDistribution::list_values() {
  const double a = inputs_.front();
  const double b = inputs_.size() > 1 ? inputs_[1] : 0;
  const auto point_if = [&](bool degenerate, double value) {
    if (degenerate) {
      values_ = {{value, 1}};
    }
  };
  switch (distribution_.kind) {
    case Kind::point: return point_if(true, a);
    case Kind::normal:
    case Kind::lognormal:
      check(b >= 0, "its sd must not be negative");
      return point_if(b == 0, distribution_.kind == Kind::normal ? a : std::exp(a));
    case Kind::uniform:
      check(a <= b, "its lower end must not exceed its upper end");
      return point_if(a == b, a);
    case Kind::gamma:
    case Kind::beta: return check(a > 0 && b > 0, "both must be positive");
    case Kind::exponential: return check(a > 0, "its rate must be positive");
    case Kind::choice:
      for (std::size_t i = 0; i < inputs_.size(); i += 2) {
        values_.push_back({inputs_[i + 1], inputs_[i]});
      }
      return;
    case Kind::classes: {
      const double count = inputs_[2];
      check(b >= 0 && inputs_[3] > 0,
            "its spread must not be negative, and its range must be positive");
      check(count >= 1 && count <= most_classes && count == std::floor(count),
            "its classes must number 1 to 1000");
      static_assert(most_classes == 1000, "the message above states it");
      for (int k = 0; k < count; ++k) {
        const double z = count == 1 ? 0 : inputs_[3] * (2 * k - (count - 1)) / (count - 1);
        values_.push_back({a + b * z, std::exp(-z * z / 2)});
      }
    }
  }
}

// Returns the probability below x, or above it, before truncation.
double BoundDistribution::tail(double x, bool upper) const {
  const double a = inputs_.front();
  const double b = inputs_.back();
  const Kind kind = distribution_.kind;
  if (kind == Kind::uniform) {
    return std::clamp((upper ? b - x : x - a) / (b - a), 0.0, 1.0);
  }
  const bool under = kind != Kind::normal && x <= 0;
  if (under || x >= (kind == Kind::beta ? 1 : HUGE_VAL)) {
    return under == upper ? 1 : 0;
  }
  switch (kind) {
    case Kind::gamma:
      return upper ? boost::math::gamma_q(a, b * x, in_doubles)
                   : boost::math::gamma_p(a, b * x, in_doubles);
    case Kind::beta:
      return upper ? boost::math::ibetac(a, b, x, in_doubles)
                   : boost::math::ibeta(a, b, x, in_doubles);
    case Kind::exponential: return upper ? std::exp(-a * x) : -std::expm1(-a * x);
    default: {
      const double z = ((kind == Kind::normal ? x : std::log(x)) - a) / b;
      return std::erfc((upper ? z : -z) / std::numbers::sqrt2) / 2;
    }
  }
}

// Both tails are given, since either may be too small to get from the other.
double BoundDistribution::untruncated_quantile(double below, double above) const {
  const double a = inputs_.front();
  const double b = inputs_.back();
  switch (distribution_.kind) {
    case Kind::normal: return a + b * normal_quantile(below, above);
    case Kind::lognormal: return std::exp(a + b * normal_quantile(below, above));
    case Kind::uniform: return a + (b - a) * below;
    case Kind::gamma:
      return (below < above ? boost::math::gamma_p_inv(a, below, in_doubles)
                            : boost::math::gamma_q_inv(a, above, in_doubles)) /
             b;
    case Kind::beta:
      return below < above ? boost::math::ibeta_inv(a, b, below, in_doubles)
                           : boost::math::ibetac_inv(a, b, above, in_doubles);
    default: return -(below < above ? std::log1p(-below) : std::log(above)) / a;
  }
}

double BoundDistribution::quantile(double below, double above) const {
  return std::clamp(untruncated_quantile(cut_below_ + below * kept_, cut_above_ + above * kept_),
                    low_, high_);
}

double BoundDistribution::cdf(double x) const {
  if (values_.empty()) {
    const double inside =
        cut_below_ < 0.5 ? tail(x, false) - cut_below_ : kept_ + cut_above_ - tail(x, true);
    return std::clamp(inside / kept_, 0.0, 1.0);
  }
  double total = 0;
  for (const auto& [value, weight] : values_) {
    total += value <= x ? weight : 0;
  }
  return total;
}

double BoundDistribution::log_density(double x) const {
  const double a = inputs_.front();
  const double b = inputs_.back();
  const Kind kind = distribution_.kind;
  const bool supported = kind == Kind::uniform
                             ? a <= x && x <= b
                             : kind == Kind::normal || (x > 0 && (kind != Kind::beta || x < 1));
  if (!supported || x < low_ || x > high_) {
    return -HUGE_VAL;
  }
  switch (kind) {
    case Kind::normal: return -std::pow((x - a) / b, 2) / 2;
    case Kind::lognormal: return -std::pow((std::log(x) - a) / b, 2) / 2 - std::log(x);
    case Kind::gamma: return (a - 1) * std::log(x) - b * x;
    case Kind::beta: return (a - 1) * std::log(x) + (b - 1) * std::log1p(-x);
    case Kind::exponential: return -a * x;
    default: return 0;
  }
}

double BoundDistribution::quantile(double probability) const {
  if (values_.empty()) {
    return quantile(probability, 1 - probability);
  }
  auto sorted = values_;
  std::ranges::sort(sorted, {}, &Share::value);
  for (const auto& [value, weight] : sorted) {
    if ((probability -= weight) < 0) {
      return value;
    }
  }
  return sorted.back().value;
}

std::vector<Share> BoundDistribution::classes(int count) const {
  if (!values_.empty()) {
    return values_;
  }
  // Each slice's moments come from the tanh-sinh rule (Takahasi and Mori 1974), which copes with
  // the infinite tails. Its last node lies within 3e-18 of the slice's end. The spacing is tuned:
  // a finer one gives more digits, for more quantiles.
  constexpr int last_node = 13;
  constexpr double spacing = 0.25;
  struct Abscissa {
    double left;   // the share of the slice that lies below it
    double right;  // and above it
    double weight;
  };
  static const std::vector<Abscissa> rule = [] {
    std::vector<Abscissa> nodes;
    for (int k = -last_node; k <= last_node; ++k) {
      const double odds = std::exp(std::numbers::pi * std::sinh(k * spacing));
      const double left = odds / (1 + odds);
      const double right = 1 / (1 + odds);
      nodes.push_back({left, right, std::cosh(k * spacing) * left * right});
    }
    return nodes;
  }();
  const int slices = std::max(1, count / 2);
  std::vector<Share> result;
  std::vector<Share> samples;
  for (int slice = 0; slice < slices; ++slice) {
    samples.clear();
    double total = 0;
    for (const auto [left, right, weight] : rule) {
      samples.push_back(
          {quantile((slice + left) / slices, (slices - 1 - slice + right) / slices), weight});
      total += weight;
    }
    for (Share& sample : samples) {
      sample.weight /= total;
    }
    for (const auto& [value, weight] : two_points(samples)) {
      result.push_back({value, weight / slices});
    }
  }
  return result;
}

}  // namespace pspm

// A model's distribution with numbers for its arguments. Truncation to [a, b] gives the quantiles
// F^-1(F(a) + p (F(b) - F(a))) (Devroye 1986, Non-Uniform Random Variate Generation, II.2).
#pragma once

#include <cmath>
#include <vector>

#include "runtime/model/model.hpp"

namespace pspm {

/// A value and the share of individuals that have it.
struct Share {
  double value;
  double weight;
};

/// The expressions whose values make a BoundDistribution: the arguments, then the two bounds if
/// truncated.
std::vector<Expr> inputs_of(const Distribution& distribution);

class BoundDistribution {
 public:
  /// Throws an error that names the distribution's place if the inputs make no sense.
  BoundDistribution(const Distribution& distribution, std::span<const double> inputs);

  [[nodiscard]] double cdf(double x) const;

  /// The result is right up to a constant. A distribution that has `values` has no density.
  [[nodiscard]] double log_density(double x) const;

  /// The atoms of a discrete distribution, such as a choice or an sd of 0. Others have none.
  [[nodiscard]] const std::vector<Share>& values() const { return values_; }

  /// `probability` must lie strictly between 0 and 1.
  [[nodiscard]] double quantile(double probability) const;

  /// About `count` values that stand for the distribution. They come in pairs, one for each slice
  /// of equal probability, that match the slice's first three moments.
  [[nodiscard]] std::vector<Share> classes(int count) const;

 private:
  void check(bool holds, const char* requirement) const;
  void list_values();
  [[nodiscard]] double tail(double x, bool upper) const;
  [[nodiscard]] double untruncated_quantile(double below, double above) const;
  [[nodiscard]] double quantile(double below, double above) const;

  const Distribution& distribution_;
  std::span<const double> inputs_;
  std::vector<Share> values_;  // of a distribution that has only a few, in the order given
  double low_ = -HUGE_VAL;
  double high_ = HUGE_VAL;
  double cut_below_ = 0;
  double cut_above_ = 0;
  double kept_ = 1;
};

}  // namespace pspm

// A model's distribution with numbers for its arguments.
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

  /// Up to a constant. Not for a distribution that has `values`.
  [[nodiscard]] double log_density(double x) const;

  /// All that it can take if those are few, as for a choice or an sd of 0; or else none.
  [[nodiscard]] const std::vector<Share>& values() const { return values_; }

  /// For `probability` strictly between 0 and 1.
  [[nodiscard]] double quantile(double probability) const;

  /// About `count` values that stand for the distribution. They come in pairs, one for each slice
  /// of equal probability, that match the slice's first three moments.
  [[nodiscard]] std::vector<Share> classes(int count) const;

 private:
  void check(bool holds, const char* requirement) const;
  void list_values();
  [[nodiscard]] double tail(double x, bool upper) const;
  [[nodiscard]] double whole_quantile(double below, double above) const;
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

// What follows from the projection matrix with the environment held and all sums at 0.
//
// For A = P + F, lambda is the dominant eigenvalue, the stable distribution w and the reproductive
// value v are its right and left eigenvectors, and the generation time is log R0 / log lambda.
// Caswell (2001), Matrix Population Models, Sinauer, chapters 4 and 5.
#pragma once

#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/engines/ipm/held_projection.hpp"

namespace pspm::ipm {

/// What is undefined, or could not be computed, is absent.
struct Rates {
  double lambda = 0;
  std::optional<double> R0 = {};
  std::optional<double> generation_time = {};
  std::optional<double> damping_ratio = {};
  std::optional<double> life_expectancy = {};
};

class Demography {
 public:
  /// Warns if the domain or the mesh distorts lambda. `model` must outlive it.
  Demography(const Model& model, std::span<const double> parameters, const Subject& subject = {},
             const Scheme& scheme = {}, Observer observer = {});

  [[nodiscard]] const HeldProjection& cycle() const { return cycle_; }
  [[nodiscard]] double lambda() const { return dominant_.root; }
  [[nodiscard]] Rates rates() const;

  /// The share of individuals in each cell of the mesh. Empty if lambda is 0.
  [[nodiscard]] Values stable() const;

  /// For each cell of the mesh, relative to the mean individual of the stable distribution; NaN
  /// where it is undefined.
  [[nodiscard]] Values reproductive_value() const;

  /// Where one individual of a cell leads. It is NaN for a cell that nobody reaches and whose rates
  /// are impossible.
  [[nodiscard]] Values column(std::size_t from, Part part) const;

  /// Throws unless lambda is a simple eigenvalue, which has derivatives.
  void require_simple_lambda() const;

 private:
  [[nodiscard]] std::optional<double> generation_time(double R0) const;

  HeldProjection cycle_;
  Observer observer_;
  Subset occupied_;
  Perron dominant_;
};

}  // namespace pspm::ipm

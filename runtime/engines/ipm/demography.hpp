// What follows from the projection matrix with the environment held and all sums at 0.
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

/// The most cells for which the kernel is listed.
constexpr std::size_t kernel_table_limit = 2000;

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

  /// A row for each bin: population, its states, `stable` and `reproductive_value`.
  void write_structure(TableSink& table) const;

  /// A row for each pair of bins: where from, where to (`next_...`), `survival`, `fecundity`, their
  /// sum `kernel`, and lambda's `sensitivity` and `elasticity` to that entry.
  void write_kernel(TableSink& table) const;

  /// A row for each parameter: `parameter`, `value`, lambda's `sensitivity` and `elasticity`.
  /// `settings` tell which derived parameters still follow the others.
  void write_sensitivities(const Settings& settings, TableSink& table) const;

 private:
  [[nodiscard]] std::optional<double> generation_time(double R0) const;
  void require_eigenvectors() const;

  HeldProjection cycle_;
  Observer observer_;
  Subset occupied_;
  Perron dominant_;
};

}  // namespace pspm::ipm

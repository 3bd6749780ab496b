// The projection matrix of populations joined by `to`, with the environment held and sums at 0.
#pragma once

#include <memory>

#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/engines/ipm/projection.hpp"

namespace pspm::ipm {

/// `model` must outlive it, and it must outlive its matrices.
struct HeldProjection {
  HeldProjection(const Model& source, std::span<const double> values, Subject chosen,
                 const Scheme& given);
  HeldProjection(const HeldProjection&) = delete;
  HeldProjection& operator=(const HeldProjection&) = delete;
  ~HeldProjection() = default;

  /// Projects another plan or scheme on the same mesh and in the same environment.
  [[nodiscard]] std::unique_ptr<Projection> project(Plan other, const Scheme& rules) const;

  /// One newborn of a population, spread over the cells.
  [[nodiscard]] Values founder(int of) const;

  /// Founders and start groups. The cells that they never lead to take no part in any result.
  [[nodiscard]] Values first_arrivals() const;

  /// The cells of its populations.
  [[nodiscard]] std::vector<std::size_t> cells() const;

  const Model& model;
  Values parameters;
  Subject subject;
  Scheme scheme;
  int population;
  std::vector<bool> members;  // for each population
  Plan plan;
  Mesh mesh;
  Values globals;
  std::unique_ptr<Projection> projection;
};

Matrix matrix_of(Projection& projection, Part part = Part::all);

}  // namespace pspm::ipm

// A plan on a mesh: the projection matrix A of n(t + 1) = A n(t), as a matrix-free operator.
#pragma once

#include <deque>
#include <span>

#include "runtime/engines/ipm/transfer.hpp"

namespace pspm::ipm {

/// A = P + F, with P for survivors and F for newborns.
enum class Part { all, survivors, newborns };

/// `model` and `mesh` must outlive it.
class Projection {
 public:
  Projection(const Model& model, const Mesh& mesh, Plan plan, std::span<const double> parameters,
             const Scheme& scheme);
  Projection(const Projection&) = delete;
  Projection& operator=(const Projection&) = delete;
  ~Projection() = default;

  /// Sets the environment and the densities that rates read; without densities, sums are 0.
  void update(std::span<const double> globals, std::span<const double> densities = {});

  /// Sub-kernels from nowhere take no notice of `in`.
  void apply(std::span<const double> in, std::span<double> out, Part part = Part::all);
  void apply_transposed(std::span<const double> in, std::span<double> out, Part part = Part::all);

  /// What `apply` has counted since this was last called.
  std::vector<Tally> take_tallies();

  [[nodiscard]] std::size_t size() const { return mesh_.cells(); }

 private:
  const Mesh& mesh_;
  Plan plan_;
  Backend backend_;
  Formulas formulas_;
  std::deque<Transfer> transfers_;
};

/// Where the individuals of a plan from nowhere arrive.
Values arrivals(const Model& model, const Mesh& mesh, Plan plan, std::span<const double> parameters,
                const Scheme& scheme, std::span<const double> globals,
                const Observer& observer = {});

}  // namespace pspm::ipm

// One step of a model in discrete time, as a function from state to state.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "runtime/engines/ipm/environment.hpp"
#include "runtime/engines/ipm/projection.hpp"

namespace pspm::ipm {

/// A state is the environment's variables, then the number of individuals in each cell of
/// `mesh()`. Random draws are a function of the seed and the time. `model` must outlive it.
class Map {
 public:
  Map(const Model& model, std::span<const double> parameters, const Scheme& scheme = {},
      std::uint64_t seed = 1);

  /// The mesh, and so `size()`, may change with the parameters.
  void set_parameters(std::span<const double> parameters);

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] std::size_t size() const { return model_.environment.size() + mesh_->cells(); }

  /// The state at time 0.
  Values start(const Observer& observer = {});

  /// `state` and `next` must not overlap.
  void step(double time, std::span<const double> state, std::span<double> next);

  /// The values of the model's outputs, valid until the next call.
  std::span<const double> outputs(double time, std::span<const double> state);

  /// The projection matrix at this state, valid until the next call of any other method.
  Projection& projection(double time, std::span<const double> state);

  std::vector<Tally> take_tallies() { return projection_->take_tallies(); }

 private:
  const Model& model_;
  Scheme scheme_;
  std::uint64_t seed_;
  Plan plan_;
  Values parameters_;
  std::unique_ptr<Mesh> mesh_;
  std::unique_ptr<Environment> environment_;
  std::unique_ptr<Projection> projection_;
  std::unique_ptr<Formulas> output_formulas_;
  std::vector<const double*> output_homes_;
  Values outputs_;
};

}  // namespace pspm::ipm

#include "runtime/engines/ipm/map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/support/spelling.hpp"

namespace pspm::ipm {

Map::Map(const Model& model, std::span<const double> parameters, const Scheme& scheme,
         std::uint64_t seed)
    : model_(model),
      scheme_(scheme),
      seed_(seed),
      plan_(step_plan(model)),
      outputs_(model.outputs.size()) {
  set_parameters(parameters);
}

void Map::set_parameters(std::span<const double> parameters) {
  mesh_ = std::make_unique<Mesh>(model_, parameters, scheme_.refinement);
  parameters_.assign(parameters.begin(), parameters.end());
  environment_ = std::make_unique<Environment>(model_, *mesh_, parameters, seed_);
  projection_ = std::make_unique<Projection>(model_, *mesh_, plan_, parameters, scheme_);
  output_formulas_ = std::make_unique<Formulas>(model_, *mesh_, parameters);
  output_homes_.clear();
  for (const Quantity& output : model_.outputs) {
    output_homes_.push_back(output_formulas_->add(no_table, output.value));
  }
}

Values Map::start(const Observer& observer) {
  Values state = environment_->start();
  const Values densities = arrivals(model_, *mesh_, start_plan(model_), parameters_, scheme_,
                                    environment_->globals(0, state), observer);
  state.insert(state.end(), densities.begin(), densities.end());
  return state;
}

Projection& Map::projection(double time, std::span<const double> state) {
  projection_->update(environment_->globals(time, state), state.last(mesh_->cells()));
  return *projection_;
}

void Map::step(double time, std::span<const double> state, std::span<double> next) {
  const std::size_t cells = mesh_->cells();
  projection(time, state).apply(state.last(cells), next.last(cells));
  environment_->step(time, state, state.last(cells), next);
  for (const Grid& grid : mesh_->grids) {
    if (!std::isfinite(total(next.last(cells).subspan(grid.first, grid.cells)))) {
      throw Error(Fault::numerics, grid.population->where,
                  fmt::format("'{}' grows past the largest number at time {}",
                              grid.population->name, time + 1),
                  "end the run sooner; " + command_name("demography") + " gives the growth rate",
                  "blow-up");
    }
  }
}

std::span<const double> Map::outputs(double time, std::span<const double> state) {
  output_formulas_->update(environment_->globals(time, state), state.last(mesh_->cells()),
                           Backend::interpreter);
  for (std::size_t i = 0; i < outputs_.size(); ++i) {
    outputs_[i] = *output_homes_[i];
  }
  return outputs_;
}

}  // namespace pspm::ipm

#include "runtime/engines/ipm/held_projection.hpp"

#include <fmt/format.h>

#include "runtime/engines/ipm/environment.hpp"
#include "runtime/model/lookup.hpp"
#include "runtime/model/transform/life_cycles.hpp"

namespace pspm::ipm {
namespace {

Plan within(Plan plan, const std::vector<bool>& members) {
  std::erase_if(plan, [&](const SubKernel& sub_kernel) { return !members[sub_kernel.to]; });
  return plan;
}

}  // namespace

HeldProjection::HeldProjection(const Model& source, std::span<const double> values, Subject chosen,
                               const Scheme& given)
    : model(source),
      parameters(values.begin(), values.end()),
      subject(std::move(chosen)),
      scheme(given),
      population(population_of(model, subject)),
      members(life_cycle_of(model, population)),
      plan(within(step_plan(model), members)),
      mesh(model, parameters, scheme.refinement),
      globals(Environment(model, mesh, parameters, 0).held()) {
  for (const auto& [name, value] : subject.environment) {
    globals[first_variable_slot + find_environment_state(model, name)] = value;
  }
  projection = project(plan, scheme);
}

std::unique_ptr<Projection> HeldProjection::project(Plan other, const Scheme& rules) const {
  auto result = std::make_unique<Projection>(model, mesh, std::move(other), parameters, rules);
  result->update(globals);
  return result;
}

Values HeldProjection::founder(int of) const {
  return arrivals(model, mesh, founder_plan(model, of), parameters, scheme, globals);
}

Values HeldProjection::first_arrivals() const {
  Values all =
      arrivals(model, mesh, within(start_plan(model), members), parameters, scheme, globals);
  for (int each = 0; each < std::ssize(members); ++each) {
    if (members[each]) {
      add_scaled(1, founder(each), all.data());
    }
  }
  return all;
}

std::vector<std::size_t> HeldProjection::cells() const {
  std::vector<std::size_t> all;
  for (std::size_t each = 0; each < members.size(); ++each) {
    for (std::size_t cell = 0; members[each] && cell < mesh.grids[each].cells; ++cell) {
      all.push_back(mesh.grids[each].first + cell);
    }
  }
  return all;
}

Matrix matrix_of(Projection& projection, Part part) {
  return {projection.size(),
          [&projection, part](auto in, auto out) { projection.apply(in, out, part); },
          [&projection, part](auto in, auto out) { projection.apply_transposed(in, out, part); }};
}

}  // namespace pspm::ipm

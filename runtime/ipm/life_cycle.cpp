#include "runtime/ipm/life_cycle.hpp"

#include <fmt/format.h>

#include "runtime/ipm/environment.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ipm {
namespace {

template <class Items>
int find_named(const Items& items, const std::string& name, const char* kind) {
  if (const auto index = index_of(items, name)) {
    return *index;
  }
  const auto names = names_of(items);
  throw usage_error(fmt::format("the model has no {} '{}'", kind, name),
                    suggest(name, names, "it has " + (names.empty() ? "none" : list_names(names))),
                    "not-in-model");
}

int chosen_population(const Model& model, const std::string& name) {
  if (model.populations.empty()) {
    throw Error(Fault::model, model.time_where, "the model has no population",
                "'pspmc run' follows its environment", "misfit");
  }
  return name.empty() ? 0 : find_named(model.populations, name, "population");
}

Plan within(Plan plan, const std::vector<bool>& members) {
  std::erase_if(plan, [&](const Route& route) { return !members[route.to]; });
  return plan;
}

}  // namespace

LifeCycle::LifeCycle(const Model& source, std::span<const double> values, Subject chosen,
                     const Scheme& given)
    : model(source),
      parameters(values.begin(), values.end()),
      subject(std::move(chosen)),
      scheme(given),
      population(chosen_population(model, subject.population)),
      members(life_cycle(model, population)),
      plan(within(step_plan(model), members)),
      mesh(model, parameters, scheme.refinement),
      globals(Environment(model, mesh, parameters, 0).held()) {
  for (const auto& [name, value] : subject.environment) {
    globals[first_variable_slot + find_named(model.environment, name, "environment state")] = value;
  }
  projection = project(plan, scheme);
}

std::unique_ptr<Projection> LifeCycle::project(Plan other, const Scheme& rules) const {
  auto result = std::make_unique<Projection>(model, mesh, std::move(other), parameters, rules);
  result->update(globals);
  return result;
}

Values LifeCycle::founder(int of) const {
  return arrivals(model, mesh, founder_plan(model, of), parameters, scheme, globals);
}

Values LifeCycle::first_arrivals() const {
  Values all =
      arrivals(model, mesh, within(start_plan(model), members), parameters, scheme, globals);
  for (int each = 0; each < std::ssize(members); ++each) {
    if (members[each]) {
      add_scaled(1, founder(each), all.data());
    }
  }
  return all;
}

std::vector<std::size_t> LifeCycle::cells() const {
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

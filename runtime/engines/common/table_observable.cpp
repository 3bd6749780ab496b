#include "runtime/engines/common/table_observable.hpp"

#include "runtime/support/text.hpp"

namespace pspm {

TableObservable::TableObservable(SimulationState& state, Backend backend)
    : state_(state), values_(state.model.outputs.size()) {
  KernelSpec spec{"outputs", backend};
  for (const Quantity& output : state.model.outputs) {
    spec.scalars.push_back(output.value);
  }
  outputs_ = state.bind(spec);
  for (const Population& population : state.model.populations) {
    for (const Variable& variable : population.variables) {
      if (!index_of(variables_, variable.name)) {
        variables_.push_back({variable.name, variable.unit});
      }
    }
  }
}

std::span<const double> TableObservable::outputs() {
  outputs_->run(state_.globals.data(), state_.views(), values_.data(), nullptr);
  return values_;
}

std::vector<Heading> TableObservable::structure_headings() const {
  std::vector<Heading> headings{
      {"population"}, {"cohort"}, {"density"}, {"age", state_.model.time_unit}, {"stage"}};
  headings.insert(headings.end(), variables_.begin(), variables_.end());
  return headings;
}

void TableObservable::write_structure(double time, TableSink& structure) {
  for (int table = 0; table < std::ssize(state_.model.populations); ++table) {
    const Population& population = state_.model.populations[table];
    const auto density = state_.values(table, state_.density(table));
    const double* const* columns = state_.views()[table].columns;
    double number = 0;
    for (std::size_t row = 0; row < density.size(); ++row) {
      if (density[row] == 0) {
        continue;
      }
      const auto stage = static_cast<std::size_t>(columns[stage_column][row]);
      cells_.clear();
      cells_.emplace_back(time);
      cells_.emplace_back(population.name);
      cells_.emplace_back(++number);
      cells_.emplace_back(density[row]);
      cells_.emplace_back(state_.time() - columns[age_column][row]);
      cells_.emplace_back();
      if (!population.stages.empty()) {
        cells_.back() = population.stages[stage].name;
      }
      for (const Heading& variable : variables_) {
        cells_.emplace_back();
        if (const auto own = index_of(population.variables, variable.name)) {
          cells_.back() = columns[first_variable_column + *own][row];
        }
      }
      structure.row(cells_);
    }
  }
}

}  // namespace pspm

#include "library/io/tables/class_columns.hpp"

#include "runtime/support/text.hpp"

namespace pspm::library {

ClassColumns::ClassColumns(const Model& model, bool has_ages)
    : model_(model), has_ages_(has_ages), headings_{{"population"}} {
  if (has_ages) {
    headings_.insert(headings_.end(),
                     {{"age", model.time_unit}, {"age_width", model.time_unit}, {"stage"}});
  }
  for (const Population& population : model.populations) {
    for (const Variable& variable : population.variables) {
      if (!index_of(headings_, variable.name)) {
        headings_.push_back({variable.name, variable.unit});
      }
    }
  }
}

std::vector<Cell> ClassColumns::cells(const StateClass& members) const {
  const Population& population = model_.populations[members.population];
  std::vector<Cell> row{population.name};
  if (has_ages_) {
    row.insert(row.end(), {number_cell(members.age), number_cell(members.age_width), Cell()});
    if (!population.stages.empty()) {
      row.back() = population.stages[members.stage].name;
    }
  }
  row.resize(headings_.size());
  for (std::size_t i = 0; i < population.variables.size(); ++i) {
    row[index_of(headings_, population.variables[i].name).value_or(0)] = members.variables[i];
  }
  return row;
}

}  // namespace pspm::library

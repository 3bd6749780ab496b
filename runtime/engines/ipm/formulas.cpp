#include "runtime/engines/ipm/formulas.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pspm::ipm {

Formulas::Formulas(const Model& model, const Mesh& mesh, std::span<const double> parameters)
    : model_(model),
      mesh_(mesh),
      parameters_(parameters.begin(), parameters.end()),
      globals_(model.globals()),
      tables_(mesh.tables()) {
  for (const Columns& table : tables_) {
    views_.push_back(table.view());
  }
}

const double* Formulas::add(int table, Expr formula) {
  Group& group = varies(formula) ? varying_ : fixed_;
  double* home = results_.emplace_back(padded(table == no_table ? 1 : views_[table].rows)).data();
  if (table == no_table) {
    group.spec.scalars.push_back(formula);
    group.scalar_homes.push_back(home);
  } else {
    group.spec.columns.push_back({table, formula});
    group.columns.push_back(home);
  }
  return home;
}

void Formulas::update(std::span<const double> globals, std::span<const double> densities,
                      Backend backend) {
  std::ranges::copy(globals, globals_.begin());
  for (std::size_t p = 0; p < tables_.size() && !densities.empty(); ++p) {
    const Grid& grid = mesh_.grids[p];
    std::ranges::copy(densities.subspan(grid.first, grid.cells), tables_[p][density_column]);
  }
  if (!fixed_.evaluator) {
    run(fixed_, Backend::interpreter);
  }
  run(varying_, backend);
}

void Formulas::run(Group& group, Backend backend) {
  if (group.columns.empty() && group.scalar_homes.empty()) {
    return;
  }
  if (!group.evaluator) {
    group.spec.backend = backend;
    group.evaluator = model_.graph->compile(group.spec)->bind(parameters_);
    group.scalars.resize(group.scalar_homes.size());
  }
  group.evaluator->run(globals_.data(), views_.data(), group.scalars.data(), group.columns.data());
  for (std::size_t i = 0; i < group.scalars.size(); ++i) {
    *group.scalar_homes[i] = group.scalars[i];
  }
}

Error Formulas::error(Expr not_a_number, int table, std::size_t cell, Diagnostic diagnostic) const {
  if (not_a_number) {
    const Culprit culprit =
        model_.graph->trace_nan(not_a_number, {parameters_, globals_.data(), views_.data()}, cell);
    diagnostic.where = culprit.where.file ? culprit.where : diagnostic.where;
    diagnostic.hint = "look for 0/0, or a root or log of a negative number";
    if (culprit.table != no_table) {
      table = culprit.table;
      cell = culprit.row;
    }
  }
  if (table != no_table) {
    const Grid& grid = mesh_.grids[table];
    const std::string states = grid.describe(cell);
    diagnostic.message +=
        fmt::format(" for '{}'{}{}", grid.population->name, states.empty() ? "" : " with ", states);
  }
  diagnostic.message += fmt::format(" at time {}", globals_[time_slot]);
  if (not_a_number || diagnostic.code.empty()) {
    diagnostic.code = not_a_number ? "not-a-number" : "invalid-rate";
  }
  return {Fault::model, {std::move(diagnostic)}};
}

}  // namespace pspm::ipm

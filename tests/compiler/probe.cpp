#include "compiler/probe.hpp"

#include "runtime/support/text.hpp"

namespace pspm::test {

Probe::Probe(const std::string& text, const CompileOptions& options, const std::string& path)
    : model(compile_text(text, options, path)),
      parameters(resolve_parameters(model, options.settings)),
      globals(model.globals()) {
  for (const Population& population : model.populations) {
    tables.emplace_back(population.columns());
  }
  int slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    globals[slot++] = value(state.value);
  }
}

void Probe::add_row(int table, const Numbers& row) {
  Columns& columns = tables.at(table);
  columns.resize(columns.rows() + 1);
  for (std::size_t i = 0; i < row.size(); ++i) {
    columns[i][columns.rows() - 1] = row[i];
  }
}

Numbers Probe::values(Expr formula, Backend backend) const {
  std::vector<TableView> views;
  for (const Columns& table : tables) {
    views.push_back(table.view());
  }
  KernelSpec spec{"probe", backend};
  if (formula->is_scalar()) {
    spec.scalars = {formula};
  } else {
    spec.columns = {{formula->table, formula}};
  }
  Columns result(1, formula->is_scalar() ? 1 : views[formula->table].rows);
  model.graph->compile(spec)
      ->bind(parameters)
      ->run(globals.data(), views.data(), result[0], result.view().columns);
  return {result[0], result[0] + result.rows()};
}

double Probe::output(const std::string& name, Backend backend) const {
  return values(model.outputs[index_of(model.outputs, name).value()].value, backend).at(0);
}

double Probe::parameter(const std::string& name) const {
  return parameters[find_parameter(model, name)];
}

double value_of(const std::string& formula, const std::string& definitions) {
  return Probe(definitions + "\noutput answer = " + formula).output("answer");
}

}  // namespace pspm::test

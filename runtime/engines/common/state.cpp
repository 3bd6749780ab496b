#include "runtime/engines/common/state.hpp"

#include <algorithm>

#include "runtime/engines/common/diagnose.hpp"

namespace pspm {

SimulationState::SimulationState(const Model& planned, std::span<const double> values,
                                 std::size_t slots, double end, const Observer& listener)
    : model(planned), parameters(values), globals(slots), until(end), observer_(listener) {}

std::unique_ptr<Evaluator> SimulationState::bind(const KernelSpec& spec) {
  return model.graph->compile(spec)->bind(parameters);
}

void SimulationState::set_time(double now) {
  globals[time_slot] = now;
  globals[day_slot] = now - season_start;
  for (const auto& [slot, each] : series) {
    globals[slot] = each.at(now);
  }
}

void SimulationState::set_start_values() {
  int slot = first_variable_slot;
  for (const Variable& variable : model.environment) {
    const double start = value(variable.value);
    require(ValidRange::finite, start, variable, "the start value", *this, {});
    globals[slot++] = start;
  }
}

Evaluator& SimulationState::evaluator(int table, Expr formula) {
  auto& known = evaluators_[{table, formula->id}];
  if (!known) {
    KernelSpec spec{"formula"};
    table == no_table ? spec.scalars.push_back(formula) : spec.columns.push_back({table, formula});
    known = bind(spec);
  }
  return *known;
}

double SimulationState::value(Expr scalar) {
  double result = scalar->value;
  if (scalar->op != Op::constant) {
    evaluator(no_table, scalar).run(globals.data(), views(), &result, nullptr);
  }
  return result;
}

std::vector<double> SimulationState::values(int table, Expr each) {
  std::vector<double> results(table == no_table ? 1 : views()[table].rows);
  if (each->is_scalar()) {
    std::ranges::fill(results, value(each));
  } else {
    double* column = results.data();
    evaluator(table, each).run(globals.data(), views(), nullptr, &column);
  }
  return results;
}

std::vector<double> SimulationState::values_in(int table, Expr each, const Rows& rows) {
  const std::vector<double> all = values(table, each);
  std::vector<double> chosen(rows.size());
  std::ranges::transform(rows, chosen.begin(), [&](std::size_t row) { return all[row]; });
  return chosen;
}

void SimulationState::warn(const Location& where, std::string message, std::string hint) {
  if (std::ranges::find(warned_, std::pair(where.line, hint)) == warned_.end()) {
    warned_.emplace_back(where.line, hint);
    observer_.warn({where, std::move(message), std::move(hint), Severity::warning});
  }
}

}  // namespace pspm

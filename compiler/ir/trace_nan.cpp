#include "compiler/ir/trace_nan.hpp"

#include <cmath>

#include "compiler/ir/interpreter.hpp"

namespace pspm::ir {
namespace {

std::vector<double> values_by_row(Expr node, const Frame& frame) {
  if (node->is_scalar()) {
    return {node->graph->evaluate(node, frame)};
  }
  std::vector<double> values(frame.tables[node->table].rows);
  double* column = values.data();
  interpret({.name = "trace", .columns = {{node->table, node}}})
      ->bind(frame.parameters)
      ->run(frame.globals, frame.tables, nullptr, &column);
  return values;
}

double value_at(Expr node, const Frame& frame, std::size_t row) {
  return values_by_row(node, frame)[node->is_scalar() ? 0 : row];
}

// The operand that the NaN came through, if any. Moves `culprit` to the row it came from.
Expr source_of(Expr node, const Frame& frame, Culprit& culprit) {
  if (node->op == Op::sum) {
    const auto values = values_by_row(node->args[0], frame);
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (std::isnan(values[row])) {
        culprit.table = node->index;
        culprit.row = row;
        return node->args[0];
      }
    }
    return {};
  }
  if (node->op == Op::select) {
    const double condition = value_at(node->args[0], frame, culprit.row);
    return node->args[std::isnan(condition) ? 0 : condition == 1 ? 1 : 2];
  }
  for (const Expr operand : node->operands()) {
    if (operand->binders == 0 && std::isnan(value_at(operand, frame, culprit.row))) {
      return operand;
    }
  }
  return {};
}

}  // namespace

Culprit trace_nan(Expr root, const Frame& frame, std::size_t row) {
  Culprit culprit{{}, root->table, row};
  for (Expr node = root; node; node = source_of(node, frame, culprit)) {
    if (Location where = node->graph->origin(node); where.file) {
      culprit.where = std::move(where);
    }
  }
  return culprit;
}

}  // namespace pspm::ir

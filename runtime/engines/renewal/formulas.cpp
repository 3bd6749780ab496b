#include "runtime/engines/renewal/formulas.hpp"

namespace pspm::renewal {

static_assert(node_count == row_padding);

NodeBlock::NodeBlock(std::size_t width) : data_(width * node_count) {
  for (std::size_t i = 0; i < width; ++i) {
    pointers_.push_back(&data_[i * node_count]);
  }
}

std::vector<Expr> Variation::jacobian(std::span<const Expr> values) const {
  std::vector<Expr> all;
  for (int i = 0; i < size() && !values.empty(); ++i) {
    Graph& graph = *values[0]->graph;
    const int direction = i - static_cast<int>(leaves.size());
    const auto column = graph.differentiate(values, [&](Expr node) {
      if (direction < 0) {
        return node == leaves[i] ? graph.constant(1) : Expr();
      }
      return node->op == Op::parameter ? graph.parameter((direction + 1) * parameters + node->index)
                                       : Expr();
    });
    all.insert(all.end(), column.begin(), column.end());
  }
  return all;
}

std::vector<Expr> Variation::with_jacobian(std::vector<Expr> values) const {
  const auto more = jacobian(values);
  values.insert(values.end(), more.begin(), more.end());
  return values;
}

NodeFormulas::NodeFormulas(Graph& graph, const std::vector<Expr>& values, int table,
                           Backend backend)
    : tables_(table + 1), results_(values.size()) {
  KernelSpec spec{.name = "life_history", .backend = backend, .has_few_rows = true};
  for (const Expr value : values) {
    spec.columns.push_back({table, value});
  }
  kernel_ = graph.compile(spec);
}

void NodeFormulas::set_parameters(std::span<const double> parameters) {
  if (evaluator_) {
    evaluator_->set_parameters(parameters);
  } else {
    evaluator_ = kernel_->bind(parameters);
  }
}

Eigen::Map<NodeTable> NodeFormulas::operator()(const double* globals, const NodeBlock& rows,
                                               std::size_t count) {
  tables_.back() = {rows.columns(), count};
  evaluator_->run(globals, tables_.data(), nullptr, results_.columns());
  return *results_;
}

MatrixXd NodeFormulas::first(const double* globals, const NodeBlock& rows, Index height) {
  const auto results = (*this)(globals, rows, 1);
  return results.row(0).reshaped(height, height > 0 ? results.cols() / height : 0);
}

}  // namespace pspm::renewal

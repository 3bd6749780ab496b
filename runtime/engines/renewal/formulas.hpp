// Kernels over one vector of rows, with their results as a matrix.
#pragma once

#include "runtime/engines/renewal/algebra.hpp"
#include "runtime/model/columns.hpp"
#include "runtime/model/graph.hpp"

namespace pspm::renewal {

/// A table of `node_count` rows.
class NodeBlock {
 public:
  explicit NodeBlock(std::size_t width);
  NodeBlock(NodeBlock&&) noexcept = default;
  NodeBlock(const NodeBlock&) = delete;
  NodeBlock& operator=(NodeBlock&&) noexcept = default;
  NodeBlock& operator=(const NodeBlock&) = delete;
  ~NodeBlock() = default;

  Eigen::Map<NodeTable> operator*() {
    return {data_.data(), node_count, static_cast<Index>(pointers_.size())};
  }
  [[nodiscard]] double* const* columns() const { return pointers_.data(); }

 private:
  Vector data_;
  std::vector<double*> pointers_;
};

/// The independent variables of a Jacobian: some leaves, then some directions in parameter space.
/// Kernels read each direction as a further copy of the parameters.
struct Variation {
  std::vector<Expr> leaves;
  int parameters = 0;
  int directions = 0;

  [[nodiscard]] Index size() const { return std::ssize(leaves) + directions; }

  /// The Jacobian of `values`, column by column.
  [[nodiscard]] std::vector<Expr> jacobian(std::span<const Expr> values) const;

  /// `values`, then their Jacobian.
  [[nodiscard]] std::vector<Expr> with_jacobian(std::vector<Expr> values) const;
};

class NodeFormulas {
 public:
  NodeFormulas(Graph& graph, const std::vector<Expr>& values, int table,
               Backend backend = Backend::interpreter);

  void set_parameters(std::span<const double> parameters);

  /// The result has a column for each value, and is valid until the next call.
  Eigen::Map<NodeTable> operator()(const double* globals, const NodeBlock& rows,
                                   std::size_t count = node_count);

  /// The values at the first row, as a matrix of this height.
  MatrixXd first(const double* globals, const NodeBlock& rows, Index height);

 private:
  std::shared_ptr<const Kernel> kernel_;
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<TableView> tables_;
  NodeBlock results_;
};

}  // namespace pspm::renewal

// The Graph that engines are handed: it joins the node store, the passes and the back ends.
#pragma once

#include <map>
#include <mutex>
#include <unordered_map>

#include "compiler/ir/node_store.hpp"
#include "runtime/model/graph.hpp"

namespace pspm {

class ExpressionGraph : public Graph {
 public:
  /// Native kernels use vectors of at most `lanes` doubles; 0 stands for the host's widest.
  explicit ExpressionGraph(int lanes = 0);

  Expr make(const Node& node) override;
  std::vector<Expr> differentiate(std::span<const Expr> roots,
                                  const std::function<Expr(Expr)>& seed) override;
  std::shared_ptr<const Kernel> compile(const KernelSpec& spec) override;
  std::string list(const KernelSpec& spec, Listing listing) override;
  Location origin(Expr node) override;
  void note_origin(Expr node, const Location& where) override;
  Culprit trace_nan(Expr root, const Frame& frame, std::size_t row) override;
  double evaluate(Expr scalar, const Frame& frame) override;

 private:
  int lanes_;
  std::recursive_mutex mutex_;  // recursive, since simplifying a node makes others
  ir::NodeStore nodes_;
  std::unordered_map<Expr, Location> origins_;
  std::map<std::vector<int>, std::shared_ptr<const Kernel>> kernels_;
};

}  // namespace pspm

#include "compiler/expression_graph.hpp"

#include <algorithm>

#include "compiler/codegen/native.hpp"
#include "compiler/ir/differentiate.hpp"
#include "compiler/ir/factor_invariants.hpp"
#include "compiler/ir/interpreter.hpp"
#include "compiler/ir/print.hpp"
#include "compiler/ir/share_logarithms.hpp"
#include "compiler/ir/strength_reduction.hpp"
#include "compiler/ir/trace_nan.hpp"
#include "runtime/model/tolerance.hpp"

namespace pspm {
namespace {

// The passes of a native kernel, in order. Tolerances go first, so that the others see only exact
// operations. Logarithms are shared before the invariants that this brings in are factored out.
ir::Schedule lower(KernelSpec spec) {
  spec = expand_tolerances(std::move(spec));
  spec = ir::reduce_strength(std::move(spec));
  spec = ir::share_logarithms(std::move(spec));
  spec = ir::factor_invariants(std::move(spec));
  return ir::make_schedule(spec);
}

std::vector<int> identity_of(const KernelSpec& spec) {
  std::vector<int> key{static_cast<int>(spec.backend), static_cast<int>(spec.has_few_rows),
                       static_cast<int>(spec.reduces_strength),
                       static_cast<int>(spec.scalars.size())};
  for (const Expr scalar : spec.scalars) {
    key.push_back(scalar->id);
  }
  for (const auto& [table, value] : spec.columns) {
    key.insert(key.end(), {table, value->id});
  }
  return key;
}

}  // namespace

ExpressionGraph::ExpressionGraph(int lanes)
    : lanes_(lanes > 0 ? std::min(lanes, codegen::host_lanes()) : codegen::host_lanes()) {}

Expr ExpressionGraph::make(const Node& node) {
  const std::scoped_lock lock(mutex_);
  return nodes_.make(node, *this);
}

std::vector<Expr> ExpressionGraph::differentiate(std::span<const Expr> roots,
                                                 const std::function<Expr(Expr)>& seed) {
  return ir::differentiate(roots, seed);
}

std::shared_ptr<const Kernel> ExpressionGraph::compile(const KernelSpec& spec) {
  const std::scoped_lock lock(mutex_);
  auto& kernel = kernels_[identity_of(spec)];
  if (!kernel) {
    kernel = spec.backend == Backend::native ? codegen::compile_native(lower(spec), lanes_)
                                             : ir::interpret(spec);
  }
  return kernel;
}

std::string ExpressionGraph::list(const KernelSpec& spec, Listing listing) {
  const auto schedule = lower(spec);
  return listing == Listing::ir ? ir::print(schedule)
                                : codegen::list_native(schedule, lanes_, listing);
}

Location ExpressionGraph::origin(Expr node) {
  const std::scoped_lock lock(mutex_);
  const auto found = origins_.find(node);
  return found != origins_.end() ? found->second : Location{};
}

void ExpressionGraph::note_origin(Expr node, const Location& where) {
  const std::scoped_lock lock(mutex_);
  if (node->args[0] && where.file) {
    origins_.try_emplace(node, where);
  }
}

Culprit ExpressionGraph::trace_nan(Expr root, const Frame& frame, std::size_t row) {
  return ir::trace_nan(root, frame, row);
}

double ExpressionGraph::evaluate(Expr scalar, const Frame& frame) {
  double value = scalar->value;
  if (scalar->op != Op::constant) {
    ir::interpret({.name = "value", .scalars = {scalar}})
        ->bind(frame.parameters)
        ->run(frame.globals, frame.tables, &value, nullptr);
  }
  return value;
}

}  // namespace pspm

#include "runtime/engines/ibm/chunked_evaluator.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "runtime/engines/ibm/economise.hpp"
#include "runtime/numerics/parallel.hpp"

namespace pspm::ibm {
namespace {

constexpr std::size_t chunk_rows = 512;
constexpr std::size_t chunks_for_a_thread = 64;  // less work than this is not worth waking it

}  // namespace

ChunkedEvaluator::ChunkedEvaluator(Graph& graph, const KernelSpec& spec,
                                   std::span<const double> parameters, Shape shape)
    : graph_(graph), shape_(shape), parameters_(parameters), globals_(shape.globals) {
  std::map<std::pair<int, int>, Pass> passes;  // by level and table
  std::unordered_map<Expr, int> ready_at;      // the level, for each sum's slot
  const auto level_of = [&](Expr root) {
    int level = 0;
    for (const Expr node : in_order({&root, 1})) {
      level = std::max(level, ready_at.contains(node) ? ready_at[node] : 0);
    }
    return level;
  };
  std::vector<Expr> roots = rewrite(roots_of(spec), [&](Expr /*original*/, Expr node) {
    if (node->op != Op::sum) {
      return node;
    }
    const int level = level_of(node);
    Pass& pass = passes[{level, node->index}];
    pass.spec.scalars.push_back(node);
    pass.slots.push_back(globals_.size());
    const Expr slot = graph.global(static_cast<int>(globals_.size()));
    globals_.push_back(0);
    ready_at[slot] = level + 1;
    return slot;
  });
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    const ColumnOutput column{spec.columns[i].table, roots[spec.scalars.size() + i]};
    Pass& pass = passes[{level_of(column.value), column.table}];
    pass.spec.columns.push_back(column);
    pass.positions.push_back(i);
  }
  for (auto& [key, pass] : passes) {
    pass.table = key.second;
    pass.spec.name = spec.name;
    pass.spec.backend = spec.backend;
    for (const Expr node : in_order(roots_of(pass.spec))) {
      pass.has_pairs |= node->op == Op::pair_sum;
      if (node->op == Op::column && node->table == pass.table) {
        pass.width = std::max<std::size_t>(pass.width, node->index + 1);
      }
    }
    if (spec.backend == Backend::native && !pass.has_pairs) {
      split_off_preludes(pass, graph);
    }
    passes_.push_back(std::move(pass));
  }
  roots.resize(spec.scalars.size());
  scalars_ = graph.compile({.name = spec.name, .scalars = roots})->bind(parameters);
}

// A processor overlaps the rounds of a short loop, but waits out each chain of exp and log in a
// long one. So these get loops of their own, one for each depth.
void ChunkedEvaluator::split_off_preludes(Pass& pass, Graph& graph) {
  std::unordered_map<Expr, std::size_t> depth;
  std::vector<std::vector<Expr>> by_depth;
  for (const Expr node : in_order(roots_of(pass.spec))) {
    for (const Expr operand : node->operands()) {
      depth[node] = std::max(depth[node], depth[operand]);
    }
    if (is_costly(node) && !node->is_scalar()) {
      by_depth.resize(std::max(by_depth.size(), ++depth[node]));
      by_depth[depth[node] - 1].push_back(node);
    }
  }
  std::unordered_map<Expr, Expr> prepared;
  const auto stored = [&](Expr node, Expr rebuilt) {
    return prepared.contains(node) ? prepared[node] : rebuilt;
  };
  for (const std::vector<Expr>& nodes : by_depth) {
    KernelSpec& prelude = pass.preludes.emplace_back(pass.spec.name, Backend::native);
    for (const Expr node : nodes) {
      prelude.columns.push_back({pass.table, rewrite(node, stored)});
      prepared[node] = graph.column(pass.table, static_cast<int>(pass.width + pass.prepared++));
    }
  }
  pass.spec = rewritten(pass.spec, stored);
}

void ChunkedEvaluator::add_worker(Pass& pass) {
  Worker& worker = pass.workers.emplace_back(graph_.compile(pass.spec)->bind(parameters_));
  for (const KernelSpec& prelude : pass.preludes) {
    worker.preludes.push_back(graph_.compile(prelude)->bind(parameters_));
  }
  worker.prepared = Columns(pass.prepared, chunk_rows);
  worker.inputs.resize(pass.width + pass.prepared);
  std::copy_n(worker.prepared.view().columns, pass.prepared, worker.inputs.data() + pass.width);
  worker.outputs.resize(pass.positions.size());
}

void ChunkedEvaluator::set_parameters(std::span<const double> parameters) {
  parameters_ = parameters;
  scalars_->set_parameters(parameters);
  for (Pass& pass : passes_) {
    pass.workers.clear();
  }
}

void ChunkedEvaluator::run(const double* globals, const TableView* tables, double* scalars,
                           double* const* columns) {
  std::copy_n(globals, shape_.globals, globals_.begin());
  for (Pass& pass : passes_) {
    run(pass, tables, columns);
  }
  scalars_->run(globals_.data(), tables, scalars, nullptr);
}

void ChunkedEvaluator::run(Pass& pass, const TableView* tables, double* const* columns) {
  const TableView whole = tables[pass.table];
  const std::size_t length = pass.has_pairs ? whole.rows + 1 : chunk_rows;
  const std::size_t chunks = (whole.rows + length - 1) / length;
  const std::size_t workers =
      std::clamp<std::size_t>(chunks / chunks_for_a_thread, 1, shape_.threads);
  while (pass.workers.size() < workers) {
    add_worker(pass);
  }
  const std::size_t sums = pass.slots.size();
  partial_sums_.resize(chunks * sums);
  const auto work = [&](std::size_t number) {
    Worker& worker = pass.workers[number];
    worker.views.assign(tables, tables + shape_.tables);
    for (auto chunk = chunks * number / workers; chunk < chunks * (number + 1) / workers; ++chunk) {
      const std::size_t first = chunk * length;
      for (std::size_t i = 0; i < pass.width; ++i) {
        worker.inputs[i] = whole.columns[i] + first;
      }
      for (std::size_t i = 0; i < pass.positions.size(); ++i) {
        worker.outputs[i] = columns[pass.positions[i]] + first;
      }
      worker.views[pass.table] = {worker.inputs.data(), std::min(length, whole.rows - first)};
      double* const* prepared = worker.inputs.data() + pass.width;
      for (std::size_t i = 0; i < pass.preludes.size(); ++i) {
        worker.preludes[i]->run(globals_.data(), worker.views.data(), nullptr, prepared);
        prepared += pass.preludes[i].columns.size();
      }
      worker.evaluator->run(globals_.data(), worker.views.data(),
                            partial_sums_.data() + chunk * sums, worker.outputs.data());
    }
  };
  workers == 1 ? work(0) : numerics::in_parallel(workers, work);
  for (std::size_t i = 0; i < sums; ++i) {
    double& total = globals_[pass.slots[i]] = 0;
    for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
      total += partial_sums_[chunk * sums + i];
    }
  }
}

}  // namespace pspm::ibm

#include "runtime/engines/ibm/chunked_evaluator.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "runtime/numerics/parallel.hpp"

namespace pspm::ibm {
namespace {

constexpr std::size_t chunk_rows = 512;          // their columns fit in the second-level cache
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
    pass.spec.reduces_strength = spec.reduces_strength;
    for (const Expr node : in_order(roots_of(pass.spec))) {
      pass.has_pairs |= node->op == Op::pair_sum;
      if (node->op == Op::column && node->table == pass.table) {
        pass.width = std::max<std::size_t>(pass.width, node->index + 1);
      }
    }
    passes_.push_back(std::move(pass));
  }
  roots.resize(spec.scalars.size());
  scalars_ = graph.compile({.name = spec.name, .scalars = roots})->bind(parameters);
}

void ChunkedEvaluator::add_worker(Pass& pass) {
  Worker& worker = pass.workers.emplace_back(graph_.compile(pass.spec)->bind(parameters_));
  worker.inputs.resize(pass.width);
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

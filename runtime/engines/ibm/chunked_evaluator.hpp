// Runs a kernel over its tables a chunk of rows at a time. Working memory stays small, threads can
// share the chunks, and sums are added in the chunks' order whatever the number of threads.
#pragma once

#include "runtime/model/columns.hpp"
#include "runtime/model/graph.hpp"

namespace pspm::ibm {

class ChunkedEvaluator : public Evaluator {
 public:
  struct Shape {
    std::size_t globals;
    std::size_t tables;
    std::size_t threads;
  };

  ChunkedEvaluator(Graph& graph, const KernelSpec& spec, std::span<const double> parameters,
                   Shape shape);

  void set_parameters(std::span<const double> parameters) override;
  void run(const double* globals, const TableView* tables, double* scalars,
           double* const* columns) override;

 private:
  struct Worker {
    std::unique_ptr<Evaluator> evaluator;
    std::vector<TableView> views = {};
    std::vector<double*> inputs = {};
    std::vector<double*> outputs = {};
  };

  // One walk over one table. Its sums are globals to the later ones.
  struct Pass {
    int table = no_table;
    KernelSpec spec = {};
    std::vector<std::size_t> slots = {};      // of its sums
    std::vector<std::size_t> positions = {};  // of its columns in the whole kernel
    std::size_t width = 0;                    // the columns that it reads lie below this
    bool has_pairs = false;                   // then it needs the table whole
    std::vector<Worker> workers = {};
  };

  void add_worker(Pass& pass);
  void run(Pass& pass, const TableView* tables, double* const* columns);

  Graph& graph_;
  Shape shape_;
  std::span<const double> parameters_;
  std::vector<Pass> passes_;
  std::unique_ptr<Evaluator> scalars_;
  std::vector<double> globals_;
  std::vector<double> partial_sums_;
};

}  // namespace pspm::ibm

// How engines ask for code and call it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "runtime/model/expr.hpp"
#include "runtime/numerics/vector.hpp"

namespace pspm {

/// One array for each column.
struct TableView {
  double* const* columns = nullptr;
  std::size_t rows = 0;
};

struct ColumnOutput {
  int table;
  Expr value;
};

enum class Backend {
  interpreter,  // ready at once: for what runs seldom
  native,       // fused vector code, at some milliseconds to compile: for inner loops
};

/// What one kernel computes. A condition comes out as 1, 0 or NaN.
struct KernelSpec {
  std::string name;
  Backend backend = Backend::interpreter;
  std::vector<Expr> scalars = {};
  std::vector<ColumnOutput> columns = {};
  bool has_few_rows = false;      // so that code for long tables would only slow the compilation
  bool reduces_strength = false;  // rewrites that change its rounding may make it cheaper
};

/// The scalars, then the columns.
std::vector<Expr> roots_of(const KernelSpec& spec);
KernelSpec rewritten(KernelSpec spec, const Change& change, const ExprTest& enter = {});

/// A kernel with one run's parameters and working memory.
class Evaluator {
 public:
  virtual ~Evaluator() = default;

  /// Also computes everything that depends on parameters alone.
  virtual void set_parameters(std::span<const double> parameters) = 0;

  /// Outputs must not overlap inputs. Native code sets the padding of output columns to 0.
  virtual void run(const double* globals, const TableView* tables, double* scalars,
                   double* const* columns) = 0;
};

/// Read-only, and so free to share between threads. Its evaluators keep it alive.
class Kernel {
 public:
  virtual ~Kernel() = default;
  [[nodiscard]] virtual std::unique_ptr<Evaluator> bind(
      std::span<const double> parameters) const = 0;
};

enum class Listing { ir, llvm, assembly };

}  // namespace pspm

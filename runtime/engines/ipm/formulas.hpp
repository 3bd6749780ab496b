// Formulas evaluated for every cell of a mesh.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::ipm {

/// Holds what formulas read, and their values. Those that read only parameters and states are
/// computed once.
class Formulas {
 public:
  Formulas(const Model& model, const Mesh& mesh, std::span<const double> parameters);

  /// Values for each cell of a population, or one value if `table` is `no_table`. They are there
  /// after `update`, and all must be asked for before the first.
  const double* add(int table, Expr formula);

  /// Without densities, the last ones stay. They start at 0.
  void update(std::span<const double> globals, std::span<const double> densities, Backend backend);

  /// The error for a bad value in a cell. A formula that is NaN there may be given, and is traced
  /// to the place where that arose.
  [[nodiscard]] Error error(Expr not_a_number, int table, std::size_t cell,
                            Diagnostic diagnostic) const;

  static bool varies(Expr formula) { return (formula->reads & (reads_globals | reads_sums)) != 0; }

 private:
  struct Group {
    KernelSpec spec{"ipm_rates"};
    std::vector<double*> columns;
    std::vector<double*> scalar_homes;
    Values scalars;
    std::unique_ptr<Evaluator> evaluator;
  };

  void run(Group& group, Backend backend);

  const Model& model_;
  const Mesh& mesh_;
  Values parameters_;
  Values globals_;
  std::vector<Columns> tables_;
  std::vector<TableView> views_;
  std::vector<Vector> results_;
  Group fixed_;
  Group varying_;
};

}  // namespace pspm::ipm

// The bins of every population, numbered as one vector.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "runtime/model/columns.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"

namespace pspm::ipm {

/// How a model becomes a matrix.
struct Scheme {
  enum class Rule { cdf, midpoint };
  enum class Edges { keep, lose, lose_continuous };  // the last spares an absorbing age class
  Rule rule = Rule::cdf;
  Edges edges = Edges::keep;
  int refinement = 1;   // parts into which each bin of a continuous state is cut
  bool native = false;  // compile to vector code what is recomputed in every step

  /// The same with every bin of a continuous state cut in two.
  [[nodiscard]] Scheme refined() const { return {rule, edges, 2 * refinement, native}; }
};

/// The bins of one variable. A whole number k has the bin [k - 1/2, k + 1/2); a trait has one bin.
struct Axis {
  enum class Kind { continuous, integer, trait };
  const Variable* variable = nullptr;
  Kind kind = Kind::continuous;
  double low = 0;
  double width = 1;
  std::size_t bins = 1;
  std::size_t stride = 1;  // between neighbouring bins, in cells

  [[nodiscard]] double edge(std::size_t i) const { return low + static_cast<double>(i) * width; }
  [[nodiscard]] double midpoint(std::size_t i) const { return edge(i) + width / 2; }
};

/// One population's cells: all combinations of bins, with the first axis running fastest.
struct Grid {
  const Population* population = nullptr;
  std::vector<Axis> axes;
  std::size_t first = 0;  // in the vector of all cells
  std::size_t cells = 1;

  /// "size = 2, age = 3"
  [[nodiscard]] std::string describe(std::size_t cell) const;
};

class Mesh {
 public:
  Mesh(const Model& model, std::span<const double> parameters, int refinement);

  [[nodiscard]] std::size_t cells() const {
    return grids.empty() ? 0 : grids.back().first + grids.back().cells;
  }

  /// Each cell as a row of its population's table, at its midpoints and with density 0.
  [[nodiscard]] std::vector<Columns> tables() const;

  /// Columns that name a cell in a long table: `population`, then the states of all populations.
  [[nodiscard]] std::vector<Heading> headings(const std::string& prefix = {}) const;
  void append_label(std::size_t cell, std::vector<Cell>& row) const;

  std::vector<Grid> grids;

 private:
  std::vector<Heading> states_;
};

/// The one value of a trait, as a formula of parameters. Throws if it has no such thing.
Expr trait_value(const Population& population, const Variable& trait);

/// Refuses, at the largest axis of `grid`, to go on if this many doubles would not fit in memory.
void require_memory(double doubles, const Grid& grid);

}  // namespace pspm::ipm

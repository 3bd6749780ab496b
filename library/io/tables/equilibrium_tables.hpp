// The tables of `equilibrium` and `continue`.
//
// A writer may be shown the same result again as it grows, and writes only the rows that are new.
#pragma once

#include "runtime/analysis/equilibrium/results.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"

namespace pspm::library {

/// Empty for a map, whose eigenvalues are multipliers.
std::string eigenvalue_unit(const Model& model);

/// The model's outputs, then `stable`, `eigenvalue_re` and `eigenvalue_im` if `has_stability`.
std::vector<Heading> equilibrium_headings(const Model& model, bool has_stability);
void append_equilibrium(const equilibrium::Equilibrium& found, bool has_stability,
                        std::vector<Cell>& row);

/// A row for each equilibrium. `structure`, if given, gets a row for each class of each:
/// `equilibrium`, the class and its `density`.
class EquilibriaWriter {
 public:
  EquilibriaWriter(const Model& model, bool has_stability, TableSink& results,
                   TableSink* structure = nullptr)
      : model_(model), has_stability_(has_stability), results_(results), structure_(structure) {}

  void operator()(const equilibrium::Equilibria& found);

 private:
  void write_structure(const std::vector<equilibrium::ClassDensity>& classes);

  const Model& model_;
  bool has_stability_;
  TableSink& results_;
  TableSink* structure_;
  bool has_begun_ = false;
  std::size_t rows_ = 0;
  std::size_t structures_ = 0;
};

/// As the column `point` spells it.
std::string name_of(equilibrium::Bifurcation bifurcation);

/// A row for each point: `branch`, the parameters, the equilibrium, `point` and `frequency`, and in
/// a plane `borders_stable`.
class DiagramWriter {
 public:
  DiagramWriter(const Model& model, TableSink& results) : model_(model), results_(results) {}

  void operator()(const equilibrium::BifurcationDiagram& diagram);

 private:
  void begin(const equilibrium::BifurcationDiagram& diagram);

  const Model& model_;
  TableSink& results_;
  bool has_begun_ = false;
  std::size_t branch_ = 0;
  std::size_t points_ = 0;  // that are written of that branch
};

}  // namespace pspm::library

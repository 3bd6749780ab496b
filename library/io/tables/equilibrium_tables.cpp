#include "library/io/tables/equilibrium_tables.hpp"

#include <algorithm>
#include <utility>

#include "library/io/tables/class_columns.hpp"

namespace pspm::library {

using equilibrium::Bifurcation;
using equilibrium::BifurcationDiagram;

std::string eigenvalue_unit(const Model& model) {
  const bool is_map = model.time == TimeKind::discrete || model.season.value;
  return is_map || model.time_unit.empty() ? "" : "1/" + model.time_unit;
}

std::vector<Heading> equilibrium_headings(const Model& model, bool has_stability) {
  std::vector<Heading> all;
  for (const Quantity& output : model.outputs) {
    all.push_back({output.name, output.unit});
  }
  if (has_stability) {
    const std::string unit = eigenvalue_unit(model);
    all.insert(all.end(), {{"stable"}, {"eigenvalue_re", unit}, {"eigenvalue_im", unit}});
  }
  return all;
}

void append_equilibrium(const equilibrium::Equilibrium& found, bool has_stability,
                        std::vector<Cell>& row) {
  for (const double value : found.outputs) {
    row.emplace_back(value + 0.0);  // adding 0 turns -0 into 0
  }
  if (!has_stability) {
    return;
  }
  double stable = NAN;
  std::complex<double> eigenvalue(NAN, NAN);
  if (found.stability) {
    stable = found.stability->kind == equilibrium::Stability::Kind::stable ? 1 : 0;
    eigenvalue = found.stability->eigenvalue.value_or(eigenvalue);
  }
  for (const double value : {stable, eigenvalue.real(), eigenvalue.imag()}) {
    row.push_back(number_cell(value));
  }
}

void EquilibriaWriter::operator()(const equilibrium::Equilibria& found) {
  if (!std::exchange(has_begun_, true)) {
    results_.begin(equilibrium_headings(model_, has_stability_));
  }
  for (; rows_ < found.size(); ++rows_) {
    std::vector<Cell> row;
    append_equilibrium(found[rows_], has_stability_, row);
    results_.row(row);
  }
  for (; structure_ != nullptr && structures_ < found.size(); ++structures_) {
    const auto& classes = found[structures_].structure;
    if (!classes) {
      return;
    }
    write_structure(*classes);
  }
}

void EquilibriaWriter::write_structure(const std::vector<equilibrium::ClassDensity>& classes) {
  const ClassColumns columns(model_, true);
  if (structures_ == 0) {
    std::vector<Heading> headings = columns.headings();
    headings.insert(headings.begin(), {"equilibrium"});
    headings.push_back({"density"});
    structure_->begin(headings);
  }
  for (const auto& [members, density] : classes) {
    std::vector<Cell> row = columns.cells(members);
    row.insert(row.begin(), number_cell(static_cast<double>(structures_ + 1)));
    row.push_back(number_cell(density));
    structure_->row(row);
  }
}

std::string name_of(Bifurcation bifurcation) {
  switch (bifurcation) {
    case Bifurcation::transcritical: return "transcritical";
    case Bifurcation::fold: return "fold";
    case Bifurcation::hopf: return "hopf";
    case Bifurcation::period_doubling: return "flip";
    case Bifurcation::neimark_sacker: return "torus";
    case Bifurcation::singular_strategy: return "singular";
    case Bifurcation::none: break;
  }
  return "";
}

void DiagramWriter::begin(const BifurcationDiagram& diagram) {
  std::vector<Heading> headings{{"branch"}};
  for (const int parameter : diagram.parameters) {
    headings.push_back({model_.parameters[parameter].name, model_.parameters[parameter].unit});
  }
  std::ranges::copy(equilibrium_headings(model_, diagram.has_stability),
                    std::back_inserter(headings));
  headings.insert(headings.end(), {{"point"}, {"frequency"}});
  if (diagram.is_plane()) {
    headings.push_back({"borders_stable"});
  }
  results_.begin(headings);
}

void DiagramWriter::operator()(const BifurcationDiagram& diagram) {
  if (!std::exchange(has_begun_, true)) {
    begin(diagram);
  }
  for (std::size_t branch = branch_; branch < diagram.branches.size(); ++branch) {
    points_ = std::exchange(branch_, branch) == branch ? points_ : 0;
    for (const auto& points = diagram.branches[branch].points; points_ < points.size(); ++points_) {
      const equilibrium::BranchPoint& point = points[points_];
      std::vector<Cell> row(1, number_cell(static_cast<double>(branch + 1)));
      row.insert(row.end(), point.parameters.begin(), point.parameters.end());
      append_equilibrium(point.equilibrium, diagram.has_stability, row);
      row.emplace_back();
      if (point.bifurcation != Bifurcation::none) {
        row.back().emplace<std::string>(name_of(point.bifurcation));
      }
      row.push_back(number_cell(point.frequency.value_or(NAN)));
      if (diagram.is_plane()) {
        row.push_back(
            number_cell(point.borders_stable ? static_cast<double>(*point.borders_stable) : NAN));
      }
      results_.row(row);
    }
  }
}

}  // namespace pspm::library

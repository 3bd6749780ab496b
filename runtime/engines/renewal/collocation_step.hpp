// One step along a life by Gauss collocation of order 16, Y_i = y + h sum_j a_ij f(Y_j), with all
// switches frozen (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, II.7).
// The same nodes carry the variational equations and serve as quadrature points.
#pragma once

#include "runtime/engines/renewal/collocation.hpp"
#include "runtime/engines/renewal/plan.hpp"

namespace pspm::renewal {

/// An interval of a life, or an instant at which its equations change.
///
/// A perturbation d of the states and u of the inputs leaves it as map * (d, u): the perturbation
/// of the states, then what it adds to the linearised lifetime integrals.
struct Segment {
  double age = 0;
  double length = 0;
  double stage = 0;
  MatrixXd map = {};
  VectorXd integrals = {};

  // An interval has these. With P the propagator from its start, w = d / P obeys w' = drive * u,
  // and adds response' * w + direct * u to the integrals. `drive` and `response` have a row for
  // each state at each node.
  NodeTable states = {};
  NodeTable integrands = {};
  MatrixXd drive = {};
  MatrixXd response = {};
  MatrixXd direct = {};

  // An instant with a pulse has this: how much later it comes, for each (d, u).
  Eigen::RowVectorXd delay = {};
};

class GaussCollocation {
 public:
  GaussCollocation(const Plan& plan, const Physiology& physiology, Backend backend);

  void set_parameters(std::span<const double> parameters);

  const double* globals = nullptr;
  NodeBlock rows;  // the caller keeps the stage and the modes up to date

  /// Gives the rates, the guards, then their magnitudes at one state, which stays in the first row.
  void probe(const VectorXd& state, VectorXd& values);

  /// Returns false if the iteration does not converge. `slope` is a guess at the rates.
  bool attempt(const VectorXd& start, const VectorXd& slope, double length);

  /// Shortens the last attempt.
  bool shorten(const VectorXd& start, double length);

  /// Returns false if the step is too long for perturbations, which may move while the states rest.
  bool linearize(Segment& segment);

  [[nodiscard]] double length() const { return length_; }
  [[nodiscard]] const NodeTable& values() const { return values_; }  // as from `probe`
  [[nodiscard]] const VectorXd& end() const { return end_; }

 private:
  bool iterate(const VectorXd& start);
  bool propagate(const Eigen::Map<NodeTable>& jacobian);
  void invert_propagator();

  int states_;
  int integrals_;
  int linear_;  // states and linearised lifetime integrals
  Index inputs_;
  NodeFormulas rates_;
  std::vector<Expr> jacobian_formulas_;
  NodeFormulas jacobian_;
  std::vector<Coupling> couplings_;
  double length_ = 0;
  NodeTable nodes_;
  NodeTable values_;
  VectorXd end_;
  NodeTable propagator_;  // entry (i, j) in column i + j * states
  NodeTable change_;
  NodeTable inverse_;
};

}  // namespace pspm::renewal

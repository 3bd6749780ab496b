// The kernel of an integral projection model, n(z', t + 1) = integral of K(z', z) n(z, t) dz
// (Ellner, Childs and Rees 2016, Data-driven Modelling of Structured Populations, chapter 2).
// K is a sum of sub-kernels, each a weight times one transition density for each state. A plan
// holds only formulas: it has no mesh and no numbers.
#pragma once

#include <string>
#include <vector>

#include "runtime/model/model.hpp"

namespace pspm::ipm {

/// The distribution of one state of the arriving individual.
struct TransitionDensity {
  int axis = 0;
  Distribution distribution = {};
  bool reads_source = true;  // or else states of the arriving individual that are already set

  /// What becomes of a point mass, or of a distribution narrower than a bin.
  enum class Placement {
    snap,         // it goes to the bin that holds it
    interpolate,  // it is shared between two bins, which keeps its mean
    extrapolate,  // the same up to the domain's ends, where a share turns negative: for derivatives
  };
  Placement placement = Placement::snap;
};

/// A formula that must lie between 0 and `most`.
struct Limit : Formula {
  std::string name = {};
  double most = 1;
};

constexpr int nowhere = -1;

struct SubKernel {
  int from = nowhere;  // start groups come from nowhere
  int to = 0;
  bool is_birth = false;
  Expr weight = {};  // arrivals for each individual at the source
  std::vector<Limit> limits = {};
  std::vector<TransitionDensity> transition_densities = {};
};

using Plan = std::vector<SubKernel>;

/// Throws an error for each line that the engine cannot honour.
void require_supported(const Model& model);

/// The places in a model in discrete time that rule out a projection.
std::vector<Diagnostic> refusals(const Model& model);

/// A step has sub-kernels for survival, transitions and births.
Plan step_plan(const Model& model);
Plan start_plan(const Model& model);

/// One newborn without a parent.
Plan founder_plan(const Model& model, int population);

std::vector<Expr> expressions_of(const Plan& plan);
Plan rewritten(Plan plan, const Change& change);

}  // namespace pspm::ipm

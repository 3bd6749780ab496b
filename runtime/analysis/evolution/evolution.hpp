// Adaptive dynamics: rare mutants among residents at equilibrium. With s(y, x) the invasion fitness
// of a mutant y among residents x, the selection gradient is g(x) = ds/dy at y = x, and a singular
// strategy has g = 0. Geritz, Kisdi, Meszena and Metz (1998), Evolutionary Ecology 12, 35-57.
// docs/evolution.md has the method.
#pragma once

#include "runtime/analysis/equilibrium/equilibrium.hpp"

namespace pspm::evolution {

using equilibrium::ParameterRange;

struct Options {
  std::vector<ParameterRange> traits;  // traits, or parameters that individuals read
  std::string population = {};         // whose they are, if that is not clear
  equilibrium::EquilibriumOptions equilibria = {};
};

/// Names the line that rules out evolution, if one does.
std::optional<Diagnostic> unsupported(const Model& model);

/// The name and unit of each evolving trait. Throws if they cannot evolve.
std::vector<Heading> trait_headings(const Model& model, const Settings& settings,
                                    const Options& options);

enum class StrategyKind {
  css,             // it attracts, and cannot be invaded
  branching,       // it attracts, and can be invaded
  repeller,        // it repels, and can be invaded
  garden_of_eden,  // it repels, and cannot be invaded
};

constexpr StrategyKind strategy_kind(bool attracts, bool is_invadable) {
  return attracts ? (is_invadable ? StrategyKind::branching : StrategyKind::css)
                  : (is_invadable ? StrategyKind::repeller : StrategyKind::garden_of_eden);
}

/// With several traits, `curvature` and `convergence` are rightmost eigenvalues.
struct SingularStrategy {
  std::vector<double> traits;
  StrategyKind kind;
  equilibrium::Equilibrium resident;
  double curvature;    // the second derivative of fitness by the mutant's trait
  double convergence;  // the derivative of the selection gradient by the resident's trait
};

struct GradientPoint {
  double trait;
  double gradient;
  double curvature;
  std::vector<double> outputs;  // the model's, at the resident's equilibrium
};

/// The selection gradient along one branch of resident equilibria.
using GradientBranch = std::vector<GradientPoint>;

/// A curve of singular strategies along a parameter.
struct StrategyBranch {
  struct Point {
    double parameter;
    SingularStrategy strategy;
  };
  std::vector<Point> points;
};

/// One resident's column of a pairwise invasibility plot.
struct Invasibility {
  double resident;
  std::vector<double> mutants;
  std::vector<double> fitness;  // of each mutant; NaN if the resident cannot persist
};

/// The community at one step of the canonical equation.
struct RadiationStep {
  struct Species {
    int number;  // from 1, in order of origin
    std::optional<int> parent;
    std::vector<double> traits = {};
    double abundance = 0;
  };
  double time;
  std::vector<Species> species;
  std::vector<double> outputs;  // the model's, at the community's equilibrium
};

/// Takes the parts of a long result as they are found.
template <class Part>
using Receiver = std::function<void(const Part&)>;

/// In the order of the first trait. With one trait, `gradients` may get the selection gradient too.
std::vector<SingularStrategy> singular_strategies(const Model& model, const Settings& settings,
                                                  const Options& options,
                                                  const Receiver<GradientBranch>& gradients = {},
                                                  const Observer& observer = {});

/// Follows the singular strategies along a parameter.
void strategy_branches(const Model& model, const Settings& settings, const Options& options,
                       const ParameterRange& varied, const Receiver<StrategyBranch>& receive,
                       const Observer& observer = {});

/// Follows the selection gradient through the range of one trait.
void selection_gradients(const Model& model, const Settings& settings, const Options& options,
                         const Receiver<GradientBranch>& receive, const Observer& observer = {});

/// Tests `points` mutants against each of as many residents, evenly spaced along one trait.
void pairwise_invasibility(const Model& model, const Settings& settings, const Options& options,
                           std::size_t points, const Receiver<Invasibility>& receive,
                           const Observer& observer = {});

/// Follows evolution from the model's own traits, through branchings and extinctions.
void radiation(const Model& model, const Settings& settings, const Options& options,
               const Receiver<RadiationStep>& receive, const Observer& observer = {});

}  // namespace pspm::evolution

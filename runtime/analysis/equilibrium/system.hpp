// The steady states of a model as a few equations, whatever its kind of time.
//
// A point holds the unknowns, then the parameters that vary. Equation i belongs to unknown i. That
// of an abundance is its growth for each individual, which must vanish only if it is present.
#pragma once

#include <memory>

#include "runtime/engines/renewal/census.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"
#include "runtime/numerics/nonlinear/continuation.hpp"
#include "runtime/numerics/nonlinear/newton.hpp"
#include "runtime/numerics/nonlinear/spectrum.hpp"

namespace pspm::equilibrium {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using numerics::Bound;
using numerics::changes_sign;
using numerics::Complex;
using numerics::Problem;
using numerics::PseudoArclength;
using numerics::Residuals;
using numerics::Scale;
using numerics::Solution;
using numerics::Spectrum;

struct Unknown {
  enum class Role {
    state,
    sum,
    species,     // an abundance that is an environment state
    life_cycle,  // an abundance of structured populations; its equation is never under -1
  };
  std::string name;
  Role role = Role::state;
  Location where = {};

  [[nodiscard]] bool is_abundance() const { return role >= Role::species; }
};

/// All states of the environment, and all individuals.
struct SteadyState {
  VectorXd environment;
  std::vector<renewal::Cohort> cohorts = {};
};

/// Growth for each individual under which an absent type counts as neutral.
constexpr double neutral_growth = numerics::negligible_residual;

/// What a system reports as its progress. The call lets the observer stop the work.
constexpr double share_unknown = -1;

/// Whether the error is that a formula of the model is NaN. That is never passed over in silence.
bool is_not_a_number(const Error& error);

/// The refusal of a population whose births do not keep to a few days of the season.
Error drift_error(const Location& where);
bool is_drift(const Error& error);

/// The error `not-a-number`, for a `formula` that is NaN in `frame`. `what` names the formula.
Error traced_nan_error(const Model& model, const Formula& formula, const Frame& frame,
                       const std::string& what);

/// The warning of something that failed. If NaN was the `cause`, it gets that error's text, place
/// and code.
Diagnostic with_cause(Diagnostic warning, const std::optional<Error>& cause);

/// The message of an error, if there is one.
std::string message_of(const std::optional<Error>& error);

/// Methods throw an Error at a point where the model cannot be evaluated.
class System {
 public:
  virtual ~System() = default;

  std::vector<Unknown> unknowns;
  bool is_map = false;
  double jump_size = 0;  // the relative size of the discontinuities that a mesh brings
  double reach = 1e10;   // how far a search goes on once an invader declines, as a factor

  [[nodiscard]] Index size() const { return std::ssize(unknowns); }

  /// The model's own start, at these values of the varied parameters. All abundances are positive.
  virtual VectorXd start(const VectorXd& varied) = 0;

  virtual Residuals evaluate(const VectorXd& point) = 0;

  /// The values alone, which for a map cost far less than their Jacobian.
  virtual VectorXd residuals(const VectorXd& point) { return evaluate(point).values; }

  /// The same as `evaluate`, but it may skip the equations of those who are absent.
  virtual Residuals evaluate_present(const VectorXd& point) { return evaluate(point); }

  /// The second derivatives along a straight line of the equations of the sums, and of one life
  /// cycle that is absent. NaN where the compiler's derivatives do not give them.
  virtual VectorXd second_derivatives(const VectorXd& /*point*/, const VectorXd& /*direction*/,
                                      Index /*rare*/) {
    return VectorXd::Constant(size(), NAN);
  }

  /// The invasion fitness of a life cycle that is absent. It has the sign of its equation.
  virtual double fitness(const VectorXd& point, Index rare) { return residuals(point)[rare]; }

  /// The abundance of a life cycle, less any part of it that is not by birth.
  virtual double births(const VectorXd& point, Index unknown) { return point[unknown]; }

  /// What keeps the equation of an absent life cycle from having a value. It is NaN then.
  virtual std::optional<Error> obstacle(const VectorXd& /*point*/, Index /*rare*/) {
    return std::nullopt;
  }

  virtual std::vector<double> outputs(const VectorXd& point) = 0;

  /// `hints` are roots at a point nearby.
  virtual Spectrum spectrum(const VectorXd& point, const std::vector<Complex>& hints) = 0;

  /// A smooth function that is 0 where `z` is a root.
  virtual Complex characteristic_determinant(const VectorXd& point, Complex z) = 0;

  /// The rate at which a rare abundance grows.
  virtual double invasion_rate(const VectorXd& point, Index unknown) = 0;

  /// In continuous time, `widest` is as for renewal::census.
  virtual SteadyState snapshot(const VectorXd& point, std::optional<double> widest) = 0;

  /// The sizes against which steps from `point` are measured; `widths` are those of the parameters.
  [[nodiscard]] Scale scale_at(const VectorXd& point, const VectorXd& widths) const;

  /// The unknowns that are not absent abundances.
  [[nodiscard]] std::vector<Index> active(const VectorXd& point) const;
  [[nodiscard]] std::vector<Index> absent(const VectorXd& point) const;

 protected:
  /// With 1 for each abundance that is not positive.
  [[nodiscard]] VectorXd with_all_present(VectorXd point) const;
};

}  // namespace pspm::equilibrium

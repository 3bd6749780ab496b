// The steady states of a model as a few equations, whatever its kind of time.
//
// A point holds the unknowns, then the parameters that vary. Equation i belongs to unknown i. That
// of an abundance is its growth for each individual, which must vanish only if it is present.
#pragma once

#include <memory>

#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"
#include "runtime/renewal/census.hpp"

namespace pspm::equilibrium {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using renewal::Complex;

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

struct Equations {
  VectorXd values;
  MatrixXd slopes;  // by each coordinate of the point
};

/// Disturbances of those who are present go as exp(root * t). For a map, t counts its steps.
struct Spectrum {
  /// From the right, without conjugates: the dominant one, and all that are nearly unstable.
  std::vector<Complex> roots = {};
  double scale = 1;            // a typical rate, next to which a tiny real part is 0
  double hidden = -HUGE_VAL;   // where no stable root was found: how far left the search went
  double old_age = -HUGE_VAL;  // minus the mortality of the very old, which no decay can beat

  [[nodiscard]] bool is_neutral(Complex root) const {
    return std::abs(root.real()) <= 1e-7 * (scale + std::abs(root));
  }

  /// With conjugates.
  [[nodiscard]] int unstable() const;

  /// The root at this rank from 1, with conjugates; a negative number if it is not known.
  [[nodiscard]] Complex ranked(int rank) const;
};

/// All states of the environment, and all individuals.
struct Snapshot {
  VectorXd environment;
  std::vector<renewal::Cohort> cohorts = {};
};

/// Growth for each individual under which an absent type counts as neutral.
constexpr double neutral_growth = 1e-8;

/// Methods throw a numerical Error at a point where the model cannot be evaluated.
class System {
 public:
  virtual ~System() = default;

  std::vector<Unknown> unknowns;
  bool is_map = false;
  double jumps = 0;     // the relative size of the discontinuities that a mesh brings
  double reach = 1e10;  // how far a search goes on once an invader declines, as a factor

  [[nodiscard]] Index size() const { return std::ssize(unknowns); }

  /// The model's own start, at these values of the varied parameters. All abundances are positive.
  virtual VectorXd start(const VectorXd& varied) = 0;

  virtual Equations evaluate(const VectorXd& point) = 0;

  /// The same, but it may skip the equations of those who are absent.
  virtual Equations evaluate_present(const VectorXd& point) { return evaluate(point); }

  /// The second derivatives along a straight line of the equations of the sums, and of one life
  /// cycle that is absent. NaN where the compiler's derivatives do not give them.
  virtual VectorXd bends(const VectorXd& /*point*/, const VectorXd& /*direction*/, Index /*rare*/) {
    return VectorXd::Constant(size(), NAN);
  }

  virtual std::vector<double> outputs(const VectorXd& point) = 0;

  /// `hints` are roots at a point nearby.
  virtual Spectrum spectrum(const VectorXd& point, const std::vector<Complex>& hints) = 0;

  /// A smooth function that is 0 where `z` is a root.
  virtual Complex mismatch(const VectorXd& point, Complex z) = 0;

  /// The rate at which a rare abundance grows.
  virtual double invasion_rate(const VectorXd& point, Index unknown) = 0;

  /// In continuous time, `widest` is as for renewal::census.
  virtual Snapshot snapshot(const VectorXd& point, std::optional<double> widest) = 0;

  /// The unknowns that are not absent abundances.
  [[nodiscard]] std::vector<Index> active(const VectorXd& point) const;
  [[nodiscard]] std::vector<Index> absent(const VectorXd& point) const;

 protected:
  /// With 1 for each abundance that is not positive.
  [[nodiscard]] VectorXd with_all_present(VectorXd point) const;
};

}  // namespace pspm::equilibrium

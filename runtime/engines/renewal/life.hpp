// One life in a constant environment E, from birth until death or until it no longer matters. The
// state x, the survival S and the lifetime integrals I follow
//
//     x' = g(x, E)        S' = -(mu(x, E) + r) S        I' = S f(x, E)
//
// as in Kirkilionis et al. (2001), Math. Models Methods Appl. Sci. 11, 1101-1127; r is the Laplace
// variable. The steps are Gauss collocation (Hairer, Norsett and Wanner, "Solving ordinary
// differential equations I", section II.7), and each ends just past the first switch in it.
#pragma once

#include "runtime/engines/renewal/births.hpp"
#include "runtime/engines/renewal/life_events.hpp"

namespace pspm::renewal {

struct Life {
  Birth birth;
  std::vector<Segment> segments = {};
  VectorXd integrals = {};           // infinite where they never stop accruing
  MatrixXd jacobian = {};            // of the linear integrals, by inputs and directions
  double last_mortality = HUGE_VAL;  // where a life without end was cut off
  VectorXd second_derivatives = {};  // of the linear integrals, if asked for

  /// The age by which all but this share of each linear integral has come in.
  [[nodiscard]] double age_by_which(double share) const;
};

/// A life may be cut off at this survival, which is near rounding, if its integrals have converged.
constexpr double usual_survival_cutoff = 1e-14;

class LifeHistoryIntegrator {
 public:
  /// Each step resolves its rates to `tolerance`. The errors in the integrals are far smaller.
  LifeHistoryIntegrator(const Plan& plan, const Physiology& physiology, Backend backend,
                        double tolerance);

  LifeHistoryIntegrator(const LifeHistoryIntegrator&) = delete;
  LifeHistoryIntegrator& operator=(const LifeHistoryIntegrator&) = delete;
  ~LifeHistoryIntegrator() = default;

  void set_parameters(std::span<const double> parameters);

  /// `sizes` is the size of each integral, against which errors are judged. It is kept between
  /// calls and may be empty at first. Throws an error that names the cause if the life cannot be
  /// followed.
  Life follow(const double* globals, const Birth& birth, double survival_cutoff, VectorXd& sizes);

  /// Makes the lives that follow find their `second_derivatives` along a direction, or if it is
  /// null, not.
  void aim(const Newborn& newborn, const double* globals, const VectorXd* direction);

 private:
  void integrate_life(Life& life, double survival_cutoff);
  bool step(Life& life);
  void euler_hop(Life& life);
  [[nodiscard]] double error() const;
  [[nodiscard]] double excess(Index guard, double value) const;
  [[nodiscard]] std::optional<std::pair<Index, double>> first_violation() const;
  bool locate_event(Index guard, double fraction);
  void cross(Index guard, Life& life);
  void check_rates(double length);
  void require_numbers();
  [[noreturn]] void reject(const LifeEvent& life_event, const VectorXd& result) const;
  [[nodiscard]] Location origin_of_nan(const Formula& formula) const;
  [[nodiscard]] std::string circumstances() const;
  [[nodiscard]] bool has_faded(const Life& life, double survival_cutoff) const;
  [[nodiscard]] Error failure(const Location& where, const std::string& problem) const;

  const Plan& plan_;
  const Physiology& physiology_;
  const Population& population_;
  double tolerance_;
  Index rates_;
  Index guards_;
  std::vector<double> parameters_;
  GaussCollocation collocation_;
  LifeEventHandler events_;
  NodeFormulas checked_;
  Backend backend_;
  std::optional<SecondOrderSensitivity> second_order_;

  Individual now_;
  VectorXd at_end_;  // of the step in hand, as from GaussCollocation::probe
  VectorXd sizes_;
  VectorXd gathered_;  // the integral of the size of each integrand
  VectorXd largest_;   // of each state
  double time_scale_ = 1;
  double length_ = 1;
  double last_crossing_ = 0;
  int idle_crossings_ = 0;
};

}  // namespace pspm::renewal

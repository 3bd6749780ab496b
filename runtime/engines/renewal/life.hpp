// One life in a constant environment, from birth until death or until it no longer matters.
#pragma once

#include "runtime/engines/renewal/births.hpp"
#include "runtime/engines/renewal/life_events.hpp"

namespace pspm::renewal {

struct Life {
  Birth birth;
  std::vector<Segment> segments = {};
  VectorXd integrals = {};           // infinite where they never stop accruing
  MatrixXd jacobian = {};            // of the linear yields, by the inputs and directions
  double last_mortality = HUGE_VAL;  // where a life without end was cut off
  VectorXd second_derivatives = {};  // the second derivatives of the linear yields, if asked for

  /// The age by which all but this share of each linear yield has come in.
  [[nodiscard]] double age_by_which(double share) const;
};

/// Survival at which a life may be cut off, if its yields have converged.
constexpr double usual_survival_cutoff = 1e-14;

class LifeHistoryIntegrator {
 public:
  /// Each step resolves its rates to `tolerance`. The errors in the yields are far smaller.
  LifeHistoryIntegrator(const Plan& plan, const Physiology& physiology, Backend backend,
                        double tolerance);

  LifeHistoryIntegrator(const LifeHistoryIntegrator&) = delete;
  LifeHistoryIntegrator& operator=(const LifeHistoryIntegrator&) = delete;
  ~LifeHistoryIntegrator() = default;

  void set_parameters(std::span<const double> parameters);

  /// `sizes` is the size of each yield, against which errors are judged. It is kept between calls
  /// and may be empty at first. Throws an error that names the cause if the life cannot be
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
  VectorXd gathered_;  // the integral of the size of each yield's rate
  VectorXd largest_;   // of each state
  double time_scale_ = 1;
  double length_ = 1;
  double last_crossing_ = 0;
  int idle_crossings_ = 0;
};

}  // namespace pspm::renewal

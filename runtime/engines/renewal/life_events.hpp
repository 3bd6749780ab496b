// What happens at an instant of a life: switches flip, stages end, events fire, or it dies.
#pragma once

#include "runtime/engines/renewal/collocation_step.hpp"
#include "runtime/engines/renewal/second_order.hpp"

namespace pspm::renewal {

/// An individual part of the way through its life.
struct Individual {
  VectorXd state;
  VectorXd values = {};  // as from GaussCollocation::probe
  double age = 0;        // since it was made, whatever its own `age` says
  double stage = 0;
  bool alive = true;
  std::vector<bool> holds = {};  // the condition of each passage
};

class LifeEventHandler {
 public:
  LifeEventHandler(const Plan& plan, const Physiology& physiology, GaussCollocation& collocation);

  void set_parameters(std::span<const double> parameters);

  void begin(Individual& newborn, std::vector<Segment>& segments);

  /// For an individual that has just passed the zero of this guard.
  void cross(std::size_t guard, Individual& individual, std::vector<Segment>& segments);

  /// For each switch, 1 if a positive guard flips it, else -1.
  [[nodiscard]] const VectorXd& sides() const { return sides_; }

  SecondOrderSensitivity* second_order = nullptr;  // is taken through each instant, if there is one

 private:
  void pass(const Eigen::RowVectorXd& delay, Individual& individual,
            std::vector<Segment>& segments);
  void fire(std::size_t life_event, Individual& individual, Segment& segment);
  VectorXd settle(const Individual& individual);

  const Physiology& physiology_;
  GaussCollocation& collocation_;
  Index inputs_;
  NodeFormulas logic_;  // dies, leaves its stage, each passage's condition, each mode
  NodeFormulas guard_jacobian_;
  std::vector<NodeFormulas> life_events_;
  VectorXd sides_;
  std::vector<bool> waiting_;  // switches that flip at this age too, but for reasons of their own
};

}  // namespace pspm::renewal

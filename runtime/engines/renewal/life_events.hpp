// What happens at an instant of a life: switches flip, stages end, blocks run, or it ends.
//
// A disturbed individual meets a guard g later by the delay -dg / g', and keeps its old rates until
// then. That adds (f_before - f_after) * delay to the disturbance: the saltation matrix of
// Aizerman and Gantmakher (1958).
#pragma once

#include "runtime/engines/common/event_loop.hpp"
#include "runtime/engines/renewal/collocation_step.hpp"
#include "runtime/engines/renewal/second_order.hpp"

namespace pspm::renewal {

/// An individual part of the way through its life.
struct Individual {
  VectorXd state;
  VectorXd values = {};  // as from GaussCollocation::probe
  double age = 0;        // since it was made, whatever its own `age` says
  double stage = 0;
  double announced = no_stage_announced;
  bool alive = true;
  bool is_suspect = false;            // a condition may be undecided
  std::vector<double> triggers = {};  // a TriggerMemory for each life event
};

class LifeEventHandler : public EventLoop {
 public:
  LifeEventHandler(const Plan& plan, const Physiology& physiology, GaussCollocation& collocation);

  void set_parameters(std::span<const double> parameters);

  void begin(Individual& newborn, std::vector<Segment>& segments);

  /// For an individual that has just passed the zero of this guard.
  void cross(std::size_t guard, Individual& individual, std::vector<Segment>& segments);

  /// For each switch, 1 if a positive guard flips it, else -1.
  [[nodiscard]] const VectorXd& sides() const { return sides_; }

  /// It is called with a block's results if they are not valid, and must throw.
  std::function<void(const LifeEvent&, const VectorXd&)> reject;

  SecondOrderSensitivity* second_order = nullptr;  // is taken through each instant, if there is one

 private:
  struct Approach {
    MatrixXd delays;  // a row for each guard
    VectorXd speeds;
  };

  void detect_events() override;
  bool advance_stages() override;
  bool latch_triggers(bool follows_block) override;
  bool run_block(std::size_t event, bool is_scheduled, const DueEvents& due) override;
  void announce_stages() override { individual_->announced = individual_->stage; }
  bool admit_newborns() override { return false; }  // They have lives of their own.
  void end_season() override {}
  bool remove_dead() override;
  void require_decided() override { individual_->is_suspect = conditions_.hasNaN(); }
  [[nodiscard]] std::string moment() const override;

  void cross_in_turn(Index first, const Approach& approach, Individual& individual,
                     std::vector<Segment>& segments);
  void pass_tied_guards(const VectorXd& probed, const Approach& approach, Individual& individual);
  void stop_waiting_with(Index guard, const Approach& approach);
  bool order_matters(Index first, const Approach& approach, const Individual& individual);
  void pass(const Eigen::RowVectorXd& delay, Individual& individual,
            std::vector<Segment>& segments);
  void fire(std::size_t life_event);

  const Model& model_;
  const Physiology& physiology_;
  GaussCollocation& collocation_;
  Index inputs_;
  NodeFormulas logic_;  // dies, leaves its stage, each life event's condition, each mode
  NodeFormulas guard_jacobian_;
  std::vector<NodeFormulas> life_events_;
  VectorXd sides_;
  std::vector<bool> waiting_;  // switches that flip at this age too, but with another delay

  // These belong to the instant in hand.
  Individual* individual_ = nullptr;
  Segment* segment_ = nullptr;
  VectorXd conditions_;  // the values of `logic_`
  bool has_fired_ = false;
};

}  // namespace pspm::renewal

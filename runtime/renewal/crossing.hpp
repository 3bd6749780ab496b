// What happens at an instant of a life: switches flip, stages end, events fire, or it dies.
#pragma once

#include "runtime/renewal/bend.hpp"
#include "runtime/renewal/stride.hpp"

namespace pspm::renewal {

/// An individual part of the way through its life.
struct Individual {
  VectorXd state;
  VectorXd values = {};  // as from Strider::probe
  double age = 0;        // since it was made, whatever its own `age` says
  double stage = 0;
  bool alive = true;
  std::vector<bool> holds = {};  // the condition of each passage
};

class Crossings {
 public:
  Crossings(const Plan& plan, const Physiology& physiology, Strider& strider);

  void set_parameters(std::span<const double> parameters);

  void begin(Individual& newborn, std::vector<Piece>& pieces);

  /// For an individual that has just passed the zero of this guard.
  void cross(std::size_t guard, Individual& individual, std::vector<Piece>& pieces);

  /// For each switch, 1 if a positive guard flips it, else -1.
  [[nodiscard]] const VectorXd& sides() const { return sides_; }

  Bender* bender = nullptr;  // is taken through each instant, if there is one

 private:
  void pass(const Eigen::RowVectorXd& delay, Individual& individual, std::vector<Piece>& pieces);
  void fire(std::size_t passage, Individual& individual, Piece& piece);
  VectorXd settle(const Individual& individual);

  const Physiology& physiology_;
  Strider& strider_;
  Index inputs_;
  Formulas logic_;  // dies, leaves its stage, each passage's condition, each mode
  Formulas guard_slopes_;
  std::vector<Formulas> passages_;
  VectorXd sides_;
  std::vector<bool> waiting_;  // switches that flip at this age too, but for reasons of their own
};

}  // namespace pspm::renewal

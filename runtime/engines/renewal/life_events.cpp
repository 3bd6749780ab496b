#include "runtime/engines/renewal/life_events.hpp"

#include <algorithm>

namespace pspm::renewal {
namespace {

constexpr int most_rounds = 200;
constexpr double mode_base = 0x1p52;

std::vector<Expr> logic_of(const Physiology& physiology) {
  std::vector<Expr> all{physiology.dies, physiology.leaves_stage};
  for (const LifeEvent& life_event : physiology.life_events) {
    all.push_back(life_event.condition);
  }
  for (const Mode& mode : physiology.switches.modes) {
    all.push_back(mode.wanted);
  }
  return all;
}

}  // namespace

LifeEventHandler::LifeEventHandler(const Plan& plan, const Physiology& physiology,
                                   GaussCollocation& collocation)
    : physiology_(physiology),
      collocation_(collocation),
      inputs_(std::ssize(plan.inputs) + plan.directions),
      logic_(*plan.model.graph, logic_of(physiology), physiology.population),
      guard_jacobian_(*plan.model.graph, plan.variation(physiology).jacobian(physiology.guards()),
                      physiology.population),
      sides_(VectorXd::Ones(std::ssize(physiology.switches.switches))),
      waiting_(sides_.size()) {
  for (const LifeEvent& life_event : physiology.life_events) {
    life_events_.emplace_back(*plan.model.graph,
                              plan.variation(physiology).with_jacobian(life_event.result),
                              physiology.population);
  }
}

void LifeEventHandler::set_parameters(std::span<const double> parameters) {
  logic_.set_parameters(parameters);
  guard_jacobian_.set_parameters(parameters);
  for (NodeFormulas& life_event : life_events_) {
    life_event.set_parameters(parameters);
  }
}

// Guards may read other switches, so it takes as many rounds as they are nested.
VectorXd LifeEventHandler::settle(const Individual& individual) {
  auto rows = *collocation_.rows;
  rows.col(stage_column).setConstant(individual.stage);
  for (int i = 0; i < physiology_.states; ++i) {
    rows(0, column_of(i)) = individual.state[i];
  }
  VectorXd logic;
  for (int round = 0, changes = 1; changes > 0 && round < most_rounds; ++round) {
    logic = logic_(collocation_.globals, collocation_.rows, 1).row(0);
    changes = 0;
    Index next = 2 + std::ssize(life_events_);
    for (const Mode& mode : physiology_.switches.modes) {
      double wanted = logic[next++];
      if (mode.kind == Mode::Kind::switches) {
        const auto bits = static_cast<std::uint64_t>(wanted - mode_base);
        wanted = mode_base;
        for (std::size_t bit = 0, k = mode.first_switch;
             bit < switches_per_mode && k < waiting_.size(); ++bit, ++k) {
          double& side = sides_[static_cast<Index>(k)];
          if (!waiting_[k]) {
            side = ((bits >> bit) & 1U) != 0 ? 1 : -1;
          }
          wanted += side > 0 ? static_cast<double>(1ULL << bit) : 0;
        }
      }
      changes += rows(0, mode.stored->index) != wanted && !std::isnan(wanted) ? 1 : 0;
      rows.col(mode.stored->index).setConstant(wanted);
    }
  }
  return logic;
}

void LifeEventHandler::begin(Individual& newborn, std::vector<Segment>& segments) {
  waiting_.assign(waiting_.size(), false);
  newborn.holds.assign(life_events_.size(), false);
  settle(newborn);
  collocation_.probe(newborn.state, newborn.values);
  if (second_order != nullptr) {
    second_order->begin(collocation_.rows);
  }
  pass(Eigen::RowVectorXd::Zero(physiology_.states + inputs_), newborn, segments);
}

// A disturbed individual meets the guard later by `delay`, and until then keeps its old rates.
void LifeEventHandler::cross(std::size_t guard, Individual& individual,
                             std::vector<Segment>& segments) {
  const Index count = sides_.size();
  const Index first = std::ssize(physiology_.rates);
  VectorXd here;
  collocation_.probe(individual.state, here);
  MatrixXd delays = guard_jacobian_.first(collocation_.globals, collocation_.rows, count);
  VectorXd speeds(count);
  for (Index k = 0; k < count; ++k) {
    const double speed = speeds[k] =
        delays.row(k).head(physiology_.states).dot(individual.values.head(physiology_.states));
    delays.row(k) /= -speed;
    waiting_[k] = speed * sides_[k] > 0 && delays.row(k).allFinite() &&
                  std::abs(here[first + k]) <= 1e-9 * here[first + count + k];
  }
  for (auto next = static_cast<Index>(guard); next < count && individual.alive;
       next = std::ranges::find(waiting_, true) - waiting_.begin()) {
    const Eigen::RowVectorXd delay =
        delays.row(next).unaryExpr([](double x) { return std::isfinite(x) ? x : 0; });
    for (Index k = 0; k < count; ++k) {
      const bool alike =
          ((delays.row(k) - delay).array().abs() <= 1e-6 * delay.array().abs()).all();
      waiting_[k] = waiting_[k] && !alike && k != next;
    }
    if (second_order != nullptr) {
      second_order->meet(collocation_.rows, next, speeds[next]);
    }
    pass(delay, individual, segments);
    if (second_order != nullptr && individual.alive) {
      second_order->leave(collocation_.rows);
    }
  }
}

void LifeEventHandler::pass(const Eigen::RowVectorXd& delay, Individual& individual,
                            std::vector<Segment>& segments) {
  const int states = physiology_.states;
  const Index linear = states + physiology_.linear_integrals;
  const bool moves = !delay.isZero(0);
  const VectorXd before = individual.values.head(linear);
  Segment segment{.age = individual.age,
                  .map = MatrixXd::Zero(linear, states + inputs_),
                  .integrals = VectorXd::Zero(std::ssize(physiology_.rates) - states)};
  segment.map.topLeftCorner(states, states).setIdentity();
  if (moves) {
    segment.map += before * delay;
  }
  bool fired = false;
  for (int round = 0;; ++round) {
    const VectorXd logic = settle(individual);
    bool changed = false;
    for (std::size_t i = 0; i < life_events_.size() && !changed; ++i) {
      const bool holds = logic[2 + static_cast<Index>(i)] == 1;
      const bool fires = holds && !individual.holds[i];
      individual.holds[i] = holds;
      if (fires) {
        fire(i, individual, segment);
        changed = fired = true;
      }
    }
    if (!changed && logic[1] == 1) {
      individual.stage += 1;
      changed = true;
    }
    if (round == most_rounds) {
      throw Error(Fault::numerics, {}, "events in a life set each other off without end", {},
                  "endless-switching");
    }
    if (!changed) {
      individual.alive = logic[0] != 1 && individual.state[survival_state] > 0;
      break;
    }
  }
  collocation_.probe(individual.state, individual.values);
  if (individual.alive && !fired && before == individual.values.head(linear)) {
    return;
  }
  if (individual.alive && moves) {
    segment.map -= individual.values.head(linear) * delay;
  }
  if (!segment.integrals.isZero(0)) {
    segment.delay = delay;
  }
  segment.stage = individual.stage;
  segments.push_back(std::move(segment));
}

void LifeEventHandler::fire(std::size_t life_event, Individual& individual, Segment& segment) {
  const int states = physiology_.states;
  const Index pulses = std::ssize(physiology_.channels);
  const MatrixXd all =
      life_events_[life_event].first(collocation_.globals, collocation_.rows, states + pulses);
  MatrixXd jacobian = all.middleCols(1, states) * segment.map.topRows(states);
  jacobian.rightCols(inputs_) += all.rightCols(inputs_);
  const VectorXd result = all.col(0);
  const double kept = result[survival_state] / individual.state[survival_state];
  if (!result.allFinite() || kept < 0 || kept > 1 || (result.tail(pulses).array() < 0).any()) {
    throw Error(Fault::numerics, physiology_.life_events[life_event].where,
                "this event gives a NaN, a negative count, or a survival outside 0..1", {},
                "invalid-rate");
  }
  if (second_order != nullptr) {
    second_order->fire(collocation_.rows, life_event);
  }
  individual.state = result.head(states);
  segment.integrals.head(pulses) += result.tail(pulses);
  segment.map.topRows(states) = jacobian.topRows(states);
  segment.map.middleRows(states, pulses) += jacobian.bottomRows(pulses);
}

}  // namespace pspm::renewal

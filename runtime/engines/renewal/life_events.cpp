#include "runtime/engines/renewal/life_events.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/model/tolerance.hpp"

namespace pspm::renewal {
namespace {

constexpr double mode_base = 0x1p52;  // see switches.cpp

// These are relative sizes. Each is far above the errors of locating a guard, and far below what
// matters.
constexpr double at_the_same_age = 1e-9;
constexpr double same_delay = 1e-6;
constexpr double same_outcome = 1e-9;

// These are the places in `logic_of`.
constexpr Index dies_at = 0;
constexpr Index leaves_stage_at = 1;
constexpr Index first_trigger_at = 2;

// A step overshoots a threshold by a few slacks. The individual is put back to just past it, so
// that it is well within a tie if a block reads its state, or if it comes to rest.
constexpr double most_slacks_back = 100;
constexpr double slacks_past_threshold = 0.05;

bool agree(const VectorXd& a, const VectorXd& b) {
  return ((a - b).array().abs() <= same_outcome * a.array().abs()).all();
}

std::vector<Expr> logic_of(const Physiology& physiology) {
  std::vector<Expr> all{physiology.rules.dies, physiology.rules.leaves_stage};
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
    : EventLoop(plan.model),
      model_(plan.model),
      physiology_(physiology),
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
void LifeEventHandler::detect_events() {
  const Individual& individual = *individual_;
  auto rows = *collocation_.rows;
  rows.col(stage_column).setConstant(individual.stage);
  for (int i = 0; i < physiology_.states; ++i) {
    rows(0, column_of(i)) = individual.state[i];
  }
  for (int changes = 1; changes > 0;) {
    conditions_ = logic_(collocation_.globals, collocation_.rows, 1).row(0);
    changes = 0;
    Index next = first_trigger_at + std::ssize(life_events_);
    for (const Mode& mode : physiology_.switches.modes) {
      double wanted = conditions_[next++];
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
}

void LifeEventHandler::begin(Individual& newborn, std::vector<Segment>& segments) {
  waiting_.assign(waiting_.size(), false);
  newborn.triggers.assign(life_events_.size(), 0);
  individual_ = &newborn;
  detect_events();
  collocation_.probe(newborn.state, newborn.values);
  if (second_order != nullptr) {
    second_order->begin(collocation_.rows);
  }
  pass(Eigen::RowVectorXd::Zero(physiology_.states + inputs_), newborn, segments);
}

// Guards that vanish at one age may part under a disturbance. Crossing them in turn, each with its
// own delay, gives the right derivatives. But they do belong to one instant, so if the order
// changes the outcome they are crossed together; such a life has no derivative in any case.
void LifeEventHandler::cross(std::size_t guard, Individual& individual,
                             std::vector<Segment>& segments) {
  const Index count = sides_.size();
  const Index offset = std::ssize(physiology_.rates);
  const Index states = physiology_.states;
  VectorXd here;
  collocation_.probe(individual.state, here);
  Approach approach{guard_jacobian_.first(collocation_.globals, collocation_.rows, count),
                    VectorXd(count)};
  for (Index k = 0; k < count; ++k) {
    const double speed = approach.speeds[k] =
        approach.delays.row(k).head(states).dot(individual.values.head(states));
    approach.delays.row(k) /= -speed;
    waiting_[k] = speed * sides_[k] > 0 && approach.delays.row(k).allFinite() &&
                  std::abs(here[offset + k]) <= at_the_same_age * here[offset + count + k];
  }
  pass_tied_guards(here, approach, individual);
  approach.delays = approach.delays.unaryExpr([](double x) { return std::isfinite(x) ? x : 0; });
  const auto first = static_cast<Index>(guard);
  stop_waiting_with(first, approach);
  if (std::ranges::count(waiting_, true) > 0 && order_matters(first, approach, individual)) {
    waiting_.assign(waiting_.size(), false);
  }
  cross_in_turn(first, approach, individual, segments);
}

// Thresholds that are met at the same age belong to one instant, so the individual moves on past
// the last of them. That holds for `>=` and `>` on one threshold too.
void LifeEventHandler::pass_tied_guards(const VectorXd& probed, const Approach& approach,
                                        Individual& individual) {
  const Index count = sides_.size();
  double hop = -HUGE_VAL;
  for (Index k = 0; k < count; ++k) {
    const Switch& own = physiology_.switches.switches[k];
    const double ahead = -sides_[k] * probed[std::ssize(physiology_.rates) + k];
    const double slack = comparison_tolerance * probed[std::ssize(physiology_.rates) + count + k];
    const bool can_go_back = own.is_tolerant && ahead <= 0 && -ahead <= most_slacks_back * slack;
    const bool counts = own.decides_events || (can_go_back && !own.leaves_tie(sides_[k] > 0));
    if (waiting_[k] && counts) {
      const double time = (ahead + slacks_past_threshold * slack) / std::abs(approach.speeds[k]);
      hop = std::max(hop, ahead > 0 || can_go_back ? time : 0);
    }
  }
  // A guard that only creeps would take the individual far, and ties with nothing.
  if (std::abs(hop) <= at_the_same_age * individual.age) {
    individual.age += hop;
    individual.state += hop * individual.values.head(physiology_.states);
  }
}

void LifeEventHandler::stop_waiting_with(Index guard, const Approach& approach) {
  const auto delay = approach.delays.row(guard).array();
  for (Index k = 0; k < sides_.size(); ++k) {
    waiting_[k] = waiting_[k] &&
                  ((approach.delays.row(k).array() - delay).abs() > same_delay * delay.abs()).any();
  }
}

void LifeEventHandler::cross_in_turn(Index first, const Approach& approach, Individual& individual,
                                     std::vector<Segment>& segments) {
  for (Index next = first; next < sides_.size() && individual.alive;
       next = std::ranges::find(waiting_, true) - waiting_.begin()) {
    stop_waiting_with(next, approach);
    if (second_order != nullptr) {
      second_order->meet(collocation_.rows, next, approach.speeds[next]);
    }
    pass(approach.delays.row(next), individual, segments);
    if (second_order != nullptr && individual.alive) {
      second_order->leave(collocation_.rows);
    }
  }
}

bool LifeEventHandler::order_matters(Index first, const Approach& approach,
                                     const Individual& individual) {
  const NodeTable rows = *collocation_.rows;
  const VectorXd sides = sides_;
  const std::vector<bool> waiting = waiting_;
  SecondOrderSensitivity* const paused = std::exchange(second_order, nullptr);
  const auto outcome = [&] {
    Individual copy = individual;
    std::vector<Segment> segments;
    cross_in_turn(first, approach, copy, segments);
    *collocation_.rows = rows;
    sides_ = sides;
    VectorXd found = VectorXd::Zero(std::ssize(physiology_.rates) + 1);
    if (copy.alive) {
      found.head(physiology_.states + 1) << copy.state, copy.stage;
    }
    for (const Segment& segment : segments) {
      found.tail(segment.integrals.size()) += segment.integrals;
    }
    return found;
  };
  waiting_.assign(waiting_.size(), false);
  const VectorXd together = outcome();
  waiting_ = waiting;
  const VectorXd in_turn = outcome();
  waiting_ = waiting;
  second_order = paused;
  return !agree(together, in_turn);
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
  individual_ = &individual;
  segment_ = &segment;
  has_fired_ = false;
  process_events({});
  collocation_.probe(individual.state, individual.values);
  if (individual.alive && !has_fired_ && before == individual.values.head(linear)) {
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

bool LifeEventHandler::advance_stages() {
  Individual& individual = *individual_;
  const bool passes =
      conditions_[leaves_stage_at] == 1 &&
      !waits_for_blocks(model_, physiology_.population, individual.stage, individual.announced);
  individual.stage += passes ? 1 : 0;
  return passes;
}

bool LifeEventHandler::latch_triggers(bool follows_block) {
  Index next = first_trigger_at;
  for (double& memory : individual_->triggers) {
    TriggerMemory::latch(memory, conditions_[next++] == 1,
                         follows_block && conditions_[leaves_stage_at] == 1);
  }
  return !life_events_.empty();
}

bool LifeEventHandler::run_block(std::size_t event, bool /*is_scheduled*/,
                                 const DueEvents& /*due*/) {
  const auto& all = physiology_.life_events;
  const auto own =
      static_cast<std::size_t>(std::ranges::find(all, event, &LifeEvent::number) - all.begin());
  Individual& individual = *individual_;
  const bool is_due =
      own < all.size() && individual.state[survival_state] > 0 &&
      (TriggerMemory::take(individual.triggers[own]) ||
       has_just_entered(model_.events[event], individual.stage, individual.announced));
  if (is_due) {
    fire(own);
  }
  return is_due;
}

bool LifeEventHandler::remove_dead() {
  individual_->alive = conditions_[dies_at] != 1 && individual_->state[survival_state] > 0;
  return false;  // Nothing follows in this life.
}

std::string LifeEventHandler::moment() const {
  return fmt::format("at age {:.9g}", individual_->state[age_state]);
}

void LifeEventHandler::fire(std::size_t life_event) {
  Individual& individual = *individual_;
  Segment& segment = *segment_;
  has_fired_ = true;
  const int states = physiology_.states;
  const Index pulses = std::ssize(physiology_.channels);
  const MatrixXd all =
      life_events_[life_event].first(collocation_.globals, collocation_.rows, states + pulses);
  MatrixXd jacobian = all.middleCols(1, states) * segment.map.topRows(states);
  jacobian.rightCols(inputs_) += all.rightCols(inputs_);
  const VectorXd result = all.col(0);
  const double kept = result[survival_state] / individual.state[survival_state];
  if (!result.allFinite() || kept < 0 || kept > 1 || (result.tail(pulses).array() < 0).any()) {
    reject(physiology_.life_events[life_event], result);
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

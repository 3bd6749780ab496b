#include "runtime/renewal/crossing.hpp"

#include <algorithm>

namespace pspm::renewal {
namespace {

constexpr int most_rounds = 200;
constexpr double mode_base = 0x1p52;

std::vector<Expr> logic_of(const Physiology& physiology) {
  std::vector<Expr> all{physiology.dies, physiology.leaves_stage};
  for (const Passage& passage : physiology.passages) {
    all.push_back(passage.condition);
  }
  for (const numerics::Mode& mode : physiology.switches.modes) {
    all.push_back(mode.wanted);
  }
  return all;
}

}  // namespace

Crossings::Crossings(const Plan& plan, const Physiology& physiology, Strider& strider)
    : physiology_(physiology),
      strider_(strider),
      inputs_(std::ssize(plan.inputs) + plan.directions),
      logic_(*plan.model.graph, logic_of(physiology), physiology.population),
      guard_slopes_(*plan.model.graph, plan.variation(physiology).slopes(physiology.guards()),
                    physiology.population),
      sides_(VectorXd::Ones(std::ssize(physiology.switches.switches))),
      waiting_(sides_.size()) {
  for (const Passage& passage : physiology.passages) {
    passages_.emplace_back(*plan.model.graph,
                           plan.variation(physiology).with_slopes(passage.result),
                           physiology.population);
  }
}

void Crossings::set_parameters(std::span<const double> parameters) {
  logic_.set_parameters(parameters);
  guard_slopes_.set_parameters(parameters);
  for (Formulas& passage : passages_) {
    passage.set_parameters(parameters);
  }
}

// Guards may read other switches, so it takes as many rounds as they are nested.
VectorXd Crossings::settle(const Individual& individual) {
  auto rows = *strider_.rows;
  rows.col(stage_column).setConstant(individual.stage);
  for (int i = 0; i < physiology_.states; ++i) {
    rows(0, column_of(i)) = individual.state[i];
  }
  VectorXd logic;
  for (int round = 0, changes = 1; changes > 0 && round < most_rounds; ++round) {
    logic = logic_(strider_.globals, strider_.rows, 1).row(0);
    changes = 0;
    Index next = 2 + std::ssize(passages_);
    for (const numerics::Mode& mode : physiology_.switches.modes) {
      double wanted = logic[next++];
      if (mode.kind == numerics::Mode::Kind::switches) {
        const auto bits = static_cast<std::uint64_t>(wanted - mode_base);
        wanted = mode_base;
        for (std::size_t bit = 0, k = mode.first_switch;
             bit < numerics::switches_per_mode && k < waiting_.size(); ++bit, ++k) {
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

void Crossings::begin(Individual& newborn, std::vector<Piece>& pieces) {
  waiting_.assign(waiting_.size(), false);
  newborn.holds.assign(passages_.size(), false);
  settle(newborn);
  strider_.probe(newborn.state, newborn.values);
  if (bender != nullptr) {
    bender->begin(strider_.rows);
  }
  pass(Eigen::RowVectorXd::Zero(physiology_.states + inputs_), newborn, pieces);
}

// A disturbed individual meets the guard later by `delay`, and until then keeps its old rates.
void Crossings::cross(std::size_t guard, Individual& individual, std::vector<Piece>& pieces) {
  const Index count = sides_.size();
  const Index first = std::ssize(physiology_.rates);
  VectorXd here;
  strider_.probe(individual.state, here);
  MatrixXd delays = guard_slopes_.first(strider_.globals, strider_.rows, count);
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
    if (bender != nullptr) {
      bender->meet(strider_.rows, next, speeds[next]);
    }
    pass(delay, individual, pieces);
    if (bender != nullptr && individual.alive) {
      bender->leave(strider_.rows);
    }
  }
}

void Crossings::pass(const Eigen::RowVectorXd& delay, Individual& individual,
                     std::vector<Piece>& pieces) {
  const int states = physiology_.states;
  const Index linear = states + physiology_.linear_yields;
  const bool moves = !delay.isZero(0);
  const VectorXd before = individual.values.head(linear);
  Piece piece{.age = individual.age,
              .map = MatrixXd::Zero(linear, states + inputs_),
              .yields = VectorXd::Zero(std::ssize(physiology_.rates) - states)};
  piece.map.topLeftCorner(states, states).setIdentity();
  if (moves) {
    piece.map += before * delay;
  }
  bool fired = false;
  for (int round = 0;; ++round) {
    const VectorXd logic = settle(individual);
    bool changed = false;
    for (std::size_t i = 0; i < passages_.size() && !changed; ++i) {
      const bool holds = logic[2 + static_cast<Index>(i)] == 1;
      const bool fires = holds && !individual.holds[i];
      individual.holds[i] = holds;
      if (fires) {
        fire(i, individual, piece);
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
  strider_.probe(individual.state, individual.values);
  if (individual.alive && !fired && before == individual.values.head(linear)) {
    return;
  }
  if (individual.alive && moves) {
    piece.map -= individual.values.head(linear) * delay;
  }
  if (!piece.yields.isZero(0)) {
    piece.delay = delay;
  }
  piece.stage = individual.stage;
  pieces.push_back(std::move(piece));
}

void Crossings::fire(std::size_t passage, Individual& individual, Piece& piece) {
  const int states = physiology_.states;
  const Index pulses = std::ssize(physiology_.outlets);
  const MatrixXd all = passages_[passage].first(strider_.globals, strider_.rows, states + pulses);
  MatrixXd slopes = all.middleCols(1, states) * piece.map.topRows(states);
  slopes.rightCols(inputs_) += all.rightCols(inputs_);
  const VectorXd result = all.col(0);
  const double kept = result[survival_state] / individual.state[survival_state];
  if (!result.allFinite() || kept < 0 || kept > 1 || (result.tail(pulses).array() < 0).any()) {
    throw Error(Fault::numerics, physiology_.passages[passage].where,
                "this event gives a NaN, a negative count, or a survival outside 0..1", {},
                "invalid-rate");
  }
  if (bender != nullptr) {
    bender->fire(strider_.rows, passage);
  }
  individual.state = result.head(states);
  piece.yields.head(pulses) += result.tail(pulses);
  piece.map.topRows(states) = slopes.topRows(states);
  piece.map.middleRows(states, pulses) += slopes.bottomRows(pulses);
}

}  // namespace pspm::renewal

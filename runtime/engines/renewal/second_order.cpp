#include "runtime/engines/renewal/second_order.hpp"

#include "runtime/model/distributions.hpp"

namespace pspm::renewal {
namespace {

// The fixed-point iteration ends at this relative change, a few thousand roundings, or else after
// this many rounds. The limit is generous, since the step cannot be shortened any more.
constexpr double iteration_tolerance = 1e-12;
constexpr int most_second_order_iterations = 100;

}  // namespace

SecondOrderSensitivity::SecondOrderSensitivity(const Plan& plan, const Physiology& physiology,
                                               Backend backend)
    : plan_(plan),
      physiology_(physiology),
      states_(physiology.states),
      linear_(states_ + physiology.linear_integrals),
      rates_(*plan.model.graph,
             with_derivatives({physiology.rates.begin(), physiology.rates.begin() + linear_}),
             physiology.population, backend),
      guards_(*plan.model.graph, with_derivatives(physiology.guards()), physiology.population),
      rows_(physiology.columns + 2 * states_) {
  for (const LifeEvent& life_event : physiology.life_events) {
    life_events_.emplace_back(*plan.model.graph, with_derivatives(life_event.result),
                              physiology.population);
  }
}

std::vector<Expr> SecondOrderSensitivity::with_derivatives(std::vector<Expr> values) const {
  Graph& graph = *plan_.model.graph;
  const int columns = physiology_.columns;
  const int states = physiology_.states;
  const auto seed = [&](Expr node) {
    const int index = node->index;
    if (node->op == Op::parameter && index < plan_.parameters) {
      return graph.parameter(plan_.parameters + index);
    }
    if (node->op == Op::global && std::ranges::count(plan_.inputs, node) > 0) {
      return graph.global(plan_.globals + index);
    }
    if (node->op == Op::column && index >= columns) {
      return graph.column(node->table, index + states);
    }
    const bool is_state =
        node->op == Op::column && index != stage_column && state_of(index) < states;
    return is_state ? graph.column(node->table, columns + state_of(index)) : Expr();
  };
  const auto first = graph.differentiate(values, seed);
  std::ranges::copy(first, std::back_inserter(values));
  std::ranges::copy(graph.differentiate(first, seed), std::back_inserter(values));
  return values;
}

void SecondOrderSensitivity::aim(const Newborn& newborn, std::span<const double> parameters,
                                 const double* globals, const VectorXd& direction) {
  newborn_ = &newborn;
  const Eigen::Map<const MatrixXd> given(parameters.data(), plan_.parameters, 1 + plan_.directions);
  const VectorXd motion = given.rightCols(plan_.directions) * direction.tail(plan_.directions);
  parameters_.assign(parameters.begin(), parameters.begin() + plan_.parameters);
  parameters_.insert(parameters_.end(), motion.begin(), motion.end());
  globals_.assign(globals, globals + plan_.globals);
  globals_.resize(2 * globals_.size());
  for (Index i = 0; i < std::ssize(plan_.inputs); ++i) {
    globals_[plan_.globals + plan_.inputs[i]->index] = direction[i];
  }
  rates_.set_parameters(parameters_);
  guards_.set_parameters(parameters_);
  for (NodeFormulas& life_event : life_events_) {
    life_event.set_parameters(parameters_);
  }
}

void SecondOrderSensitivity::bind_state(const NodeBlock& rows) {
  for (int column = 0; column < physiology_.columns; ++column) {
    std::copy_n(rows.columns()[column], node_count, rows_.columns()[column]);
  }
}

MatrixXd SecondOrderSensitivity::along(NodeFormulas& formulas, const MatrixXd& derivatives) {
  for (Index i = 0; i < 2 * states_; ++i) {
    (*rows_)(0, physiology_.columns + i) = derivatives(i % states_, i / states_);
  }
  const auto values = formulas(globals_.data(), rows_, 1);
  MatrixXd all(values.cols() / 3, 3);
  for (Index i = 0; i < values.cols(); ++i) {
    all(i) = values(0, i);
  }
  return all;
}

void SecondOrderSensitivity::begin(const NodeBlock& rows) {
  bind_state(rows);
  derivatives_.setZero(linear_, 2);
  delay_.setZero();
  for (const Newborn::Step& step : newborn_->steps) {
    NodeFormulas inputs(*plan_.model.graph, with_derivatives(inputs_of(step.value)),
                        physiology_.population);
    inputs.set_parameters(parameters_);
    const MatrixXd moves = along(inputs, derivatives_).rightCols(2);
    if (step.value.kind != Distribution::Kind::point || step.value.low) {
      derivatives_ *= moves.isZero(0) ? 1 : NAN;
    } else if (step.column != stage_column) {
      derivatives_.row(state_of(step.column)) = moves.row(0);
    }
  }
}

void SecondOrderSensitivity::collocation_step(const NodeBlock& rows, double length) {
  bind_state(rows);
  const NodeMap integral = length * gauss().integral;
  const auto at_nodes = [&](Index i) { return (*rows_).col(physiology_.columns + i); };
  for (Index i = 0; i < 2 * states_; ++i) {
    at_nodes(i).setConstant(derivatives_(i % states_, i / states_));
  }
  for (int iteration = 1; derivatives_.allFinite(); ++iteration) {
    const auto rates = rates_(globals_.data(), rows_);
    bool converged = true;
    for (Index i = 0; i < 2 * states_; ++i) {
      const Index order = i / states_;
      const Nodes next =
          integral.lazyProduct(rates.col((order + 1) * linear_ + i % states_)).array() +
          derivatives_(i % states_, order);
      converged =
          converged && (next - at_nodes(i)).lpNorm<1>() <= iteration_tolerance * next.lpNorm<1>();
      at_nodes(i) = next;
    }
    // A derivative that is 0 but for rounding never converges, and need not.
    if (converged || iteration == most_second_order_iterations) {
      for (Index i = 0; i < derivatives_.size(); ++i) {
        derivatives_(i) += length * gauss().weights.dot(rates.col(linear_ + i));
      }
      return;
    }
  }
}

MatrixXd SecondOrderSensitivity::shifted_by(double delay, double second_order_delay) {
  const MatrixXd before = along(rates_, derivatives_);
  MatrixXd derivatives = derivatives_;
  derivatives.col(0) += delay * before.col(0);
  derivatives.col(1) += delay * (before.col(1) + along(rates_, derivatives).col(1)) +
                        second_order_delay * before.col(0);
  return derivatives;
}

void SecondOrderSensitivity::meet(const NodeBlock& rows, Index guard, double speed) {
  bind_state(rows);
  delay_[0] = -along(guards_, derivatives_)(guard, 1) / speed;
  delay_[1] = -along(guards_, shifted_by(delay_[0], 0))(guard, 2) / speed;
  if (!delay_.allFinite()) {
    delay_.setZero();
  }
  derivatives_ = shifted_by(delay_[0], delay_[1]);
}

void SecondOrderSensitivity::fire(const NodeBlock& rows, std::size_t life_event) {
  bind_state(rows);
  const MatrixXd result = along(life_events_[life_event], derivatives_).rightCols(2);
  const Index pulses = std::ssize(physiology_.channels);
  derivatives_.topRows(states_) = result.topRows(states_);
  derivatives_.middleRows(states_, pulses) += result.middleRows(states_, pulses);
}

void SecondOrderSensitivity::leave(const NodeBlock& rows) {
  if (!delay_.isZero(0)) {
    bind_state(rows);
    derivatives_ = shifted_by(-delay_[0], -delay_[1]);
  }
}

}  // namespace pspm::renewal

#include "runtime/renewal/bend.hpp"

#include "runtime/numerics/distributions.hpp"

namespace pspm::renewal {

Bender::Bender(const Plan& plan, const Physiology& physiology, Backend backend)
    : plan_(plan),
      physiology_(physiology),
      states_(physiology.states),
      linear_(states_ + physiology.linear_yields),
      rates_(*plan.model.graph,
             with_derivatives({physiology.rates.begin(), physiology.rates.begin() + linear_}),
             physiology.population, backend),
      guards_(*plan.model.graph, with_derivatives(physiology.guards()), physiology.population),
      rows_(physiology.columns + 2 * states_) {
  for (const Passage& passage : physiology.passages) {
    passages_.emplace_back(*plan.model.graph, with_derivatives(passage.result),
                           physiology.population);
  }
}

std::vector<Expr> Bender::with_derivatives(std::vector<Expr> values) const {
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

void Bender::aim(const Newborn& newborn, std::span<const double> parameters, const double* globals,
                 const VectorXd& direction) {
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
  for (Formulas& passage : passages_) {
    passage.set_parameters(parameters_);
  }
}

void Bender::show(const Block& rows) {
  for (int column = 0; column < physiology_.columns; ++column) {
    std::copy_n(rows.columns()[column], node_count, rows_.columns()[column]);
  }
}

MatrixXd Bender::along(Formulas& formulas, const MatrixXd& jets) {
  for (Index i = 0; i < 2 * states_; ++i) {
    (*rows_)(0, physiology_.columns + i) = jets(i % states_, i / states_);
  }
  const auto values = formulas(globals_.data(), rows_, 1);
  MatrixXd all(values.cols() / 3, 3);
  for (Index i = 0; i < values.cols(); ++i) {
    all(i) = values(0, i);
  }
  return all;
}

void Bender::begin(const Block& rows) {
  show(rows);
  jets_.setZero(linear_, 2);
  delay_.setZero();
  for (const Newborn::Step& step : newborn_->steps) {
    Formulas inputs(*plan_.model.graph, with_derivatives(numerics::inputs_of(step.value)),
                    physiology_.population);
    inputs.set_parameters(parameters_);
    const MatrixXd moves = along(inputs, jets_).rightCols(2);
    if (step.value.kind != Distribution::Kind::point || step.value.low) {
      jets_ *= moves.isZero(0) ? 1 : NAN;
    } else if (step.column != stage_column) {
      jets_.row(state_of(step.column)) = moves.row(0);
    }
  }
}

void Bender::stride(const Block& rows, double length) {
  constexpr int most_iterations = 100;
  show(rows);
  const NodeMap integral = length * gauss().integral;
  const auto at_nodes = [&](Index i) { return (*rows_).col(physiology_.columns + i); };
  for (Index i = 0; i < 2 * states_; ++i) {
    at_nodes(i).setConstant(jets_(i % states_, i / states_));
  }
  for (int iteration = 1; jets_.allFinite(); ++iteration) {
    const auto rates = rates_(globals_.data(), rows_);
    bool settled = true;
    for (Index i = 0; i < 2 * states_; ++i) {
      const Index order = i / states_;
      const Nodes next =
          integral.lazyProduct(rates.col((order + 1) * linear_ + i % states_)).array() +
          jets_(i % states_, order);
      settled = settled && (next - at_nodes(i)).lpNorm<1>() <= 1e-12 * next.lpNorm<1>();
      at_nodes(i) = next;
    }
    // A derivative that is 0 but for rounding never settles, and need not.
    if (settled || iteration == most_iterations) {
      for (Index i = 0; i < jets_.size(); ++i) {
        jets_(i) += length * gauss().weights.dot(rates.col(linear_ + i));
      }
      return;
    }
  }
}

MatrixXd Bender::moved(double delay, double bend) {
  const MatrixXd before = along(rates_, jets_);
  MatrixXd jets = jets_;
  jets.col(0) += delay * before.col(0);
  jets.col(1) += delay * (before.col(1) + along(rates_, jets).col(1)) + bend * before.col(0);
  return jets;
}

void Bender::meet(const Block& rows, Index guard, double speed) {
  show(rows);
  delay_[0] = -along(guards_, jets_)(guard, 1) / speed;
  delay_[1] = -along(guards_, moved(delay_[0], 0))(guard, 2) / speed;
  if (!delay_.allFinite()) {
    delay_.setZero();
  }
  jets_ = moved(delay_[0], delay_[1]);
}

void Bender::fire(const Block& rows, std::size_t passage) {
  show(rows);
  const MatrixXd result = along(passages_[passage], jets_).rightCols(2);
  const Index pulses = std::ssize(physiology_.outlets);
  jets_.topRows(states_) = result.topRows(states_);
  jets_.middleRows(states_, pulses) += result.middleRows(states_, pulses);
}

void Bender::leave(const Block& rows) {
  if (!delay_.isZero(0)) {
    show(rows);
    jets_ = moved(-delay_[0], -delay_[1]);
  }
}

}  // namespace pspm::renewal

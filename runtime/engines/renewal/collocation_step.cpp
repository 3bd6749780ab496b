#include "runtime/engines/renewal/collocation_step.hpp"

namespace pspm::renewal {
namespace {

// The iteration for the states ends at this relative change, which is a few hundred roundings.
constexpr double iteration_tolerance = 1e-13;

// The last Legendre coefficients of the propagator may be this share of its size. It is tuned: a
// larger share allows longer steps, with fewer digits in the derivatives.
constexpr double most_propagator_roughness = 2e-3;

std::vector<Expr> probed(const Physiology& physiology) {
  std::vector<Expr> all = physiology.rates;
  const auto& switches = physiology.switches.switches;
  std::ranges::transform(switches, std::back_inserter(all), &Switch::zero_crossing);
  std::ranges::transform(switches, std::back_inserter(all), &Switch::magnitude);
  return all;
}

}  // namespace

GaussCollocation::GaussCollocation(const Plan& plan, const Physiology& physiology, Backend backend)
    : rows(physiology.columns),
      states_(physiology.states),
      integrals_(static_cast<int>(physiology.rates.size()) - states_),
      linear_(states_ + physiology.linear_integrals),
      inputs_(std::ssize(plan.inputs) + plan.directions),
      rates_(*plan.model.graph, probed(physiology), physiology.population, backend),
      jacobian_formulas_(
          plan.variation(physiology).jacobian(std::span(physiology.rates).first(linear_))),
      jacobian_(*plan.model.graph, jacobian_formulas_, physiology.population, backend),
      nodes_(node_count, states_),
      propagator_(node_count, states_ * states_),
      change_(propagator_),
      inverse_(propagator_) {
  for (int of = 0; of < states_; ++of) {
    for (int by = 0; by < states_; ++by) {
      if (!jacobian_formulas_[of + by * linear_]->is(0)) {
        couplings_.push_back({of, by, of + by * linear_});
      }
    }
  }
}

void GaussCollocation::set_parameters(std::span<const double> parameters) {
  rates_.set_parameters(parameters);
  jacobian_.set_parameters(parameters);
}

void GaussCollocation::probe(const VectorXd& state, VectorXd& values) {
  for (int i = 0; i < states_; ++i) {
    (*rows)(0, column_of(i)) = state[i];
  }
  values = rates_(globals, rows, 1).row(0);
}

bool GaussCollocation::attempt(const VectorXd& start, const VectorXd& slope, double length) {
  length_ = length;
  for (int i = 0; i < states_; ++i) {
    nodes_.col(i) = (length * slope[i] * gauss().nodes).array() + start[i];
  }
  return iterate(start);
}

bool GaussCollocation::shorten(const VectorXd& start, double length) {
  NodeMap resample;
  for (int i = 0; i < node_count; ++i) {
    resample.row(i) = gauss().at(gauss().nodes[i] * length / length_);
  }
  for (int i = 0; i < states_; ++i) {
    nodes_.col(i) = resample.lazyProduct(nodes_.col(i)).eval();
  }
  length_ = length;
  return iterate(start);
}

bool GaussCollocation::iterate(const VectorXd& start) {
  const NodeMap integral = length_ * gauss().integral;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    for (int i = 0; i < states_; ++i) {
      (*rows).col(column_of(i)) = nodes_.col(i);
    }
    const auto values = rates_(globals, rows);
    bool converged = true;
    for (int i = 0; i < states_; ++i) {
      const double moved =
          integrate(integral, values.col(i).data(), start[i], nodes_.col(i).data());
      if (std::isnan(moved)) {
        return false;
      }
      converged &= moved <= iteration_tolerance;
    }
    if (converged) {
      values_ = values;
      end_ = start + length_ * values.leftCols(states_).transpose().lazyProduct(gauss().weights);
      return values.middleCols(states_, integrals_).allFinite();
    }
  }
  return false;
}

bool GaussCollocation::propagate(const Eigen::Map<NodeTable>& jacobian) {
  const NodeMap integral = length_ * gauss().integral;
  propagator_.setZero();
  change_.setZero();
  for (int j = 0; j < states_; ++j) {
    auto column = propagator_.middleCols(static_cast<Index>(j) * states_, states_);
    auto change = change_.middleCols(static_cast<Index>(j) * states_, states_);
    if (!solve_variational_equation(integral, jacobian.data(), couplings_, j, column.data(),
                                    change.data()) ||
        gauss().roughness(column.col(j)) >
            most_propagator_roughness * column.col(j).lpNorm<Eigen::Infinity>()) {
      return false;
    }
  }
  return true;
}

// Gauss-Jordan elimination runs in place, at all nodes at once. It needs no pivoting, since the
// diagonal stays large within a step.
void GaussCollocation::invert_propagator() {
  inverse_ = propagator_;
  const auto entry = [&](int i, int j) { return inverse_.col(i + j * states_).array(); };
  for (int k = 0; k < states_; ++k) {
    const Nodes pivot = entry(k, k).inverse();
    entry(k, k).setOnes();
    for (int j = 0; j < states_; ++j) {
      entry(k, j) *= pivot.array();
    }
    for (int i = 0; i < states_; ++i) {
      const Nodes multiplier = entry(i, k);
      if (i != k && !multiplier.isZero(0)) {
        entry(i, k).setZero();
        for (int j = 0; j < states_; ++j) {
          entry(i, j) -= multiplier.array() * entry(k, j);
        }
      }
    }
  }
}

bool GaussCollocation::linearize(Segment& segment) {
  for (int i = 0; i < states_; ++i) {
    (*rows).col(column_of(i)) = nodes_.col(i);
  }
  const auto jacobian = jacobian_(globals, rows);
  if (!propagate(jacobian)) {
    return false;
  }
  invert_propagator();
  const int integrals = linear_ - states_;
  const Nodes weights = length_ * gauss().weights;
  const auto partial = [&](Index of, Index by) { return jacobian.col(of + by * linear_); };
  const auto reads = [&](Index of, Index by) {
    return !jacobian_formulas_[of + by * linear_]->is(0);
  };
  const auto part = [](MatrixXd& matrix, Index state, Index column) {
    return matrix.block<node_count, 1>(state * node_count, column);
  };
  segment.length = length_;
  segment.states = nodes_;
  segment.integrands = values_.middleCols(states_, integrals_);
  segment.integrals = segment.integrands.transpose().lazyProduct(weights);
  segment.drive.setZero(static_cast<Index>(node_count) * states_, inputs_);
  segment.response.setZero(segment.drive.rows(), integrals);
  segment.direct.resize(integrals, inputs_);
  segment.map.setZero(linear_, states_ + inputs_);
  // This is what a drive at each node adds to each lifetime integral.
  MatrixXd weighted(segment.drive.rows(), integrals);
  for (int i = 0; i < states_; ++i) {
    for (int k = 0; k < states_; ++k) {
      segment.map(k, i) = (i == k ? 1 : 0) + weights.dot(change_.col(k + i * states_));
      for (Index u = 0; u < inputs_; ++u) {
        if (reads(k, states_ + u)) {
          part(segment.drive, i, u) +=
              inverse_.col(i + k * states_).cwiseProduct(partial(k, states_ + u));
        }
      }
      for (int y = 0; y < integrals; ++y) {
        if (reads(states_ + y, k)) {
          part(segment.response, i, y) +=
              partial(states_ + y, k).cwiseProduct(propagator_.col(k + i * states_));
        }
      }
    }
    for (int y = 0; y < integrals; ++y) {
      const Nodes each = weights.cwiseProduct(part(segment.response, i, y));
      segment.map(states_ + y, i) = each.sum();
      part(weighted, i, y) = length_ * gauss().integral.transpose().lazyProduct(each);
    }
  }
  for (Index u = 0; u < inputs_; ++u) {
    for (int i = 0; i < states_; ++i) {
      segment.map.col(states_ + u).head(states_) +=
          weights.dot(part(segment.drive, i, u)) * segment.map.col(i).head(states_);
    }
    for (int y = 0; y < integrals; ++y) {
      segment.direct(y, u) = weights.dot(partial(states_ + y, states_ + u));
      segment.map(states_ + y, states_ + u) =
          segment.direct(y, u) + weighted.col(y).dot(segment.drive.col(u));
    }
  }
  return true;
}

}  // namespace pspm::renewal

#include "runtime/engines/renewal/transfer_function.hpp"

#include <algorithm>

namespace pspm::renewal {
namespace {

// `result` = `table` * `weights`, where the columns of `table` are matrices shaped as `result`.
void weigh(const MatrixXd& table, const Complex* weights, MatrixXcd& result) {
  const Index size = table.rows();
  Complex* out = result.data();
  std::fill_n(out, size, Complex());
  for (Index k = 0; k < table.cols(); ++k) {
    const double* column = table.col(k).data();
    const Complex weight = weights[k];
    for (Index i = 0; i < size; ++i) {
      out[i] += column[i] * weight;
    }
  }
}

}  // namespace

TransferFunction::TransferFunction(const Life& life, Index inputs)
    : states_(life.birth.state.size()),
      integrals_(life.jacobian.rows()),
      inputs_(inputs),
      at_birth_(MatrixXd::Zero(states_, inputs + 1)),
      instant_(MatrixXd::Zero(integrals_, inputs + 1)) {
  at_birth_.leftCols(inputs) = life.birth.jacobian.leftCols(inputs);
  at_birth_(survival_state, inputs) = life.birth.state[survival_state];
  double alive = 1;
  for (const Segment& segment : life.segments) {
    const auto shares = segment.integrals.head(integrals_)
                            .cwiseQuotient(life.integrals.head(integrals_))
                            .cwiseAbs();
    alive = segment.length > 0
                ? segment.states(0, survival_state) / life.birth.state[survival_state]
                : alive;
    const double share = integrals_ > 0 ? shares.maxCoeff<Eigen::PropagateNumbers>() : 0;
    Link link{segment.length, segment.age + segment.length, std::log(std::fmax(alive, share)),
              segment.map.topLeftCorner(states_, states_)};
    if (segment.length > 0) {
      add_stretch(segment, link);
    } else {
      link.response = segment.map.bottomLeftCorner(integrals_, states_);
      link.kick = segment.map.block(0, states_, states_, inputs);
      instant_.leftCols(inputs) += segment.map.block(states_, states_, integrals_, inputs);
      if (segment.delay.size() > 0) {
        // While the delay lengthens, fewer individuals arrive at the pulse.
        link.pulse = -segment.integrals.head(integrals_) * segment.delay.head(states_ + inputs);
      }
    }
    links_.push_back(std::move(link));
  }
}

void TransferFunction::add_stretch(const Segment& segment, Link& link) {
  const double length = segment.length;
  const MatrixXd drive = segment.drive.leftCols(inputs_);
  const auto by_node = [](const MatrixXd& matrix) {
    return Eigen::Map<const NodeTable>(matrix.data(), node_count, matrix.size() / node_count);
  };
  instant_.leftCols(inputs_) += segment.direct.leftCols(inputs_);
  link.drive = length * gauss().to_legendre.lazyProduct(by_node(drive)).transpose();
  for (int k = 1; k < node_count; k += 2) {
    link.drive.col(k) *= -1;  // a drive fades over what is left of the stretch
  }
  link.response = length * gauss().to_legendre.lazyProduct(by_node(segment.response)).transpose();
  link.within.resize(integrals_ * inputs_, moment_count);
  MatrixXd lagged(drive.rows(), inputs_);
  for (int m = 0; m < moment_count; ++m) {
    Eigen::Map<NodeTable>(lagged.data(), node_count, states_ * inputs_) =
        lagged_products()[m].lazyProduct(by_node(drive));
    Eigen::Map<MatrixXd>(link.within.col(m).data(), integrals_, inputs_) =
        length * length * segment.response.transpose().lazyProduct(lagged);
  }
}

MatrixXcd TransferFunction::delayed(Complex z) const {
  MatrixXcd total = MatrixXcd::Zero(integrals_, inputs_ + 1);
  MatrixXcd carried = at_birth_.cast<Complex>();
  MatrixXcd next(states_, inputs_ + 1);
  MatrixXcd drive(states_, inputs_);
  MatrixXcd response(states_, integrals_);
  MatrixXcd within(integrals_, inputs_);
  const auto last = std::find_if(links_.rbegin(), links_.rend(), [&](const Link& link) {
    return link.log_share - std::min(z.real(), 0.0) * link.age > std::log(usual_survival_cutoff);
  });
  for (const Link& link : std::span(links_.begin(), last.base())) {
    if (link.length > 0) {
      const auto moments = exponential_moments(z * link.length);
      weigh(link.drive, moments.data(), drive);
      weigh(link.response, moments.data(), response);
      weigh(link.within, moments.data(), within);
      total += response.transpose().lazyProduct(carried);
      total.leftCols(inputs_) += within;
      next = std::exp(-z * link.length) * carried;
      next.leftCols(inputs_) += drive;
      carried = link.carry.lazyProduct(next);
      continue;
    }
    total += link.response.lazyProduct(carried);
    if (link.pulse.size() > 0) {
      total += z * link.pulse.leftCols(states_).lazyProduct(carried);
      total.leftCols(inputs_) += z * link.pulse.rightCols(inputs_);
    }
    next = link.carry.lazyProduct(carried);
    next.leftCols(inputs_) += link.kick;
    carried = next;
  }
  return total;
}

}  // namespace pspm::renewal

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
    SegmentResponse part{segment.length, segment.age + segment.length,
                         std::log(std::fmax(alive, share)),
                         segment.map.topLeftCorner(states_, states_)};
    if (segment.length > 0) {
      add_interval(segment, part);
    } else {
      part.response = segment.map.bottomLeftCorner(integrals_, states_);
      part.jump = segment.map.block(0, states_, states_, inputs);
      instant_.leftCols(inputs) += segment.map.block(states_, states_, integrals_, inputs);
      if (segment.delay.size() > 0) {
        // While the delay lengthens, fewer individuals arrive at the pulse.
        part.pulse = -segment.integrals.head(integrals_) * segment.delay.head(states_ + inputs);
      }
    }
    segments_.push_back(std::move(part));
  }
}

void TransferFunction::add_interval(const Segment& segment, SegmentResponse& part) {
  const double length = segment.length;
  const MatrixXd drive = segment.drive.leftCols(inputs_);
  const auto by_node = [](const MatrixXd& matrix) {
    return Eigen::Map<const NodeTable>(matrix.data(), node_count, matrix.size() / node_count);
  };
  instant_.leftCols(inputs_) += segment.direct.leftCols(inputs_);
  part.drive = length * gauss().to_legendre.lazyProduct(by_node(drive)).transpose();
  for (int k = 1; k < node_count; k += 2) {
    part.drive.col(k) *= -1;  // a drive fades over what is left of the interval
  }
  part.response = length * gauss().to_legendre.lazyProduct(by_node(segment.response)).transpose();
  part.within.resize(integrals_ * inputs_, moment_count);
  MatrixXd lagged(drive.rows(), inputs_);
  for (int m = 0; m < moment_count; ++m) {
    Eigen::Map<NodeTable>(lagged.data(), node_count, states_ * inputs_) =
        lagged_products()[m].lazyProduct(by_node(drive));
    Eigen::Map<MatrixXd>(part.within.col(m).data(), integrals_, inputs_) =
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
  const auto last =
      std::find_if(segments_.rbegin(), segments_.rend(), [&](const SegmentResponse& part) {
        return part.log_share - std::min(z.real(), 0.0) * part.age >
               std::log(usual_survival_cutoff);
      });
  for (const SegmentResponse& part : std::span(segments_.begin(), last.base())) {
    if (part.length > 0) {
      const auto moments = exponential_moments(z * part.length);
      weigh(part.drive, moments.data(), drive);
      weigh(part.response, moments.data(), response);
      weigh(part.within, moments.data(), within);
      total += response.transpose().lazyProduct(carried);
      total.leftCols(inputs_) += within;
      next = std::exp(-z * part.length) * carried;
      next.leftCols(inputs_) += drive;
      carried = part.propagator.lazyProduct(next);
      continue;
    }
    total += part.response.lazyProduct(carried);
    if (part.pulse.size() > 0) {
      total += z * part.pulse.leftCols(states_).lazyProduct(carried);
      total.leftCols(inputs_) += z * part.pulse.rightCols(inputs_);
    }
    next = part.propagator.lazyProduct(carried);
    next.leftCols(inputs_) += part.jump;
    carried = next;
  }
  return total;
}

}  // namespace pspm::renewal

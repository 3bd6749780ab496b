#include "runtime/analysis/equilibrium/next_generation.hpp"

#include <algorithm>

namespace pspm::equilibrium {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using renewal::Generation;

NextGeneration::NextGeneration(const renewal::Plan& plan, const Generation& generation)
    : plan_(plan), generation_(generation) {
  if (!generation.next().allFinite()) {
    return;
  }
  const MatrixXd identity = MatrixXd::Identity(generation.kinds(), generation.kinds());
  visits_ = numerics::solve(MatrixXd(identity - generation.transitions), identity);
  if (visits_.allFinite()) {
    matrix_ = (generation.next() - generation.transitions) * visits_;
    dominant_ = numerics::perron(matrix_);
  }
}

// K (I - T) = F gives K' = (F' + K T') (I - T)^-1.
VectorXd NextGeneration::gradient() const {
  const Index size = generation_.jacobian[0].cols();
  if (!std::isfinite(R0())) {
    return VectorXd::Constant(size, NAN);
  }
  const VectorXd entries = visits_ * dominant_.right;
  const VectorXd mover_values = matrix_.transpose() * dominant_.left;
  VectorXd total = VectorXd::Zero(size);
  for (const Generation::Member& member : generation_.members) {
    const auto& channels = plan_.physiologies[member.population].channels;
    for (Index y = 0; y < std::ssize(channels); ++y) {
      const double value = (channels[y].is_birth ? dominant_.left : mover_values)[member.rows[y]];
      total += value * entries[member.kind] * member.life.jacobian.row(y).transpose();
    }
  }
  return total;
}

// Differentiating once more gives K'' = (F'' + 2 K' T' + K T'') (I - T)^-1.
double NextGeneration::second_derivative(const VectorXd& direction) const {
  if (!std::isfinite(R0())) {
    return NAN;
  }
  struct Derivatives {
    MatrixXd first;
    MatrixXd second;
  };
  const MatrixXd zero = MatrixXd::Zero(matrix_.rows(), matrix_.cols());
  Derivatives births{zero, zero};
  Derivatives moves{zero, zero};
  for (const Generation::Member& member : generation_.members) {
    const auto& channels = plan_.physiologies[member.population].channels;
    for (Index y = 0; y < std::ssize(channels); ++y) {
      Derivatives& part = channels[y].is_birth ? births : moves;
      part.first(member.rows[y], member.kind) += member.life.jacobian.row(y).dot(direction);
      part.second(member.rows[y], member.kind) +=
          y < member.life.second_derivatives.size() ? member.life.second_derivatives[y] : 0;
    }
  }
  const MatrixXd first = (births.first + matrix_ * moves.first) * visits_;
  const MatrixXd second =
      (births.second + 2 * first * moves.first + matrix_ * moves.second) * visits_;
  const VectorXd push = first * dominant_.right;
  const VectorXd shift = numerics::perron_shift(matrix_, dominant_, push);
  return dominant_.left.dot(second * dominant_.right + 2 * first * shift -
                            2 * dominant_.left.dot(push) * shift);
}

bool has_transitions(const renewal::Plan& plan, const Generation& generation) {
  return std::ranges::any_of(generation.members, [&](const Generation::Member& member) {
    return std::ranges::any_of(plan.physiologies[member.population].channels,
                               [](const auto& channel) { return !channel.is_birth; });
  });
}

}  // namespace pspm::equilibrium

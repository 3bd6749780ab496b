#include "runtime/equilibrium/map_system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "runtime/equilibrium/characteristic.hpp"

namespace pspm::equilibrium {
namespace {

constexpr Index most_coordinates = 1500;
constexpr std::size_t most_changes = 40;

// One-sided and of second order, since densities cannot go under 0. A side on which the map jumps
// is avoided; a coordinate that jumps on both is a label, and cannot be disturbed.
template <class Step>
MatrixXd jacobian(const Step& step) {
  const Index size = step.state.size();
  if (size > most_coordinates) {
    throw Error(Fault::numerics, {},
                fmt::format("stability could not be decided: the state has {} numbers, and "
                            "multipliers are computed for up to {}",
                            size, most_coordinates),
                {}, "run-too-large");
  }
  const VectorXd centre = step.next(step.state);
  MatrixXd slopes = MatrixXd::Zero(size, size);
  for (Index i = 0; i < size; ++i) {
    for (const double nudge : {step.nudge, -step.nudge}) {
      const VectorXd shift = nudge * step.sizes[i] * VectorXd::Unit(size, i);
      const VectorXd one = step.next(step.state + shift);
      const VectorXd first = (one - centre).cwiseQuotient(step.sizes) / nudge;
      const VectorXd second =
          (step.next(step.state + 2 * shift) - one).cwiseQuotient(step.sizes) / nudge;
      if ((second - first).norm() <= 0.1 * first.norm() + 100 * step.nudge) {
        slopes.col(i) = (3 * first - second) / 2;
        break;
      }
    }
  }
  return slopes;
}

}  // namespace

Equations MapSystem::evaluate(const VectorXd& point) {
  Equations found{residuals(point), MatrixXd::Zero(size(), point.size())};
  VectorXd typical = start(point.tail(widths.size())).cwiseAbs();
  typical.tail(widths.size()) = 10 * widths;
  for (Index i = 0; i < point.size(); ++i) {
    const double size = std::max(std::abs(point[i]), 1e-3 * typical[i]);
    const double nudge = nudge_ * (size > 0 ? size : 1);
    const VectorXd shift = nudge * VectorXd::Unit(point.size(), i);
    try {
      found.slopes.col(i) = (residuals(point + shift) - found.values) / nudge;
    } catch (const Error&) {  // beyond the edge of a parameter's range
      found.slopes.col(i) = (found.values - residuals(point - shift)) / nudge;
    }
  }
  return found;
}

Spectrum MapSystem::spectrum(const VectorXd& point, const std::vector<Complex>& /*hints*/) {
  const Step step = step_at(point);
  std::vector<Complex> roots = upper_half(renewal::eigenvalues(jacobian(step)));
  for (Complex& root : roots) {
    root = std::log(Complex(root.real(), std::abs(root.imag())));
  }
  std::erase_if(roots, [&](Complex root) { return root.real() <= step.hidden; });
  return {upper_half(roots), 10, step.hidden};
}

Complex MapSystem::mismatch(const VectorXd& point, Complex z) {
  MatrixXcd matrix = -std::exp(-z) * jacobian(step_at(point));
  matrix.diagonal().array() += 1;
  return renewal::determinant(matrix);
}

VectorXd Accelerator::next(const VectorXd& x, const VectorXd& g) {
  Pair now{g - x, g};
  if (last_) {
    changes_.push_front({now.residual - last_->residual, now.image - last_->image});
  }
  last_ = now;
  // Least squares by Gram-Schmidt, newest first. Old changes that add little are dropped.
  std::vector<Pair> basis;
  std::erase_if(changes_, [&](Pair change) {
    const double size = change.residual.norm();
    for (const Pair& unit : basis) {
      const double share = unit.residual.dot(change.residual);
      change.residual -= share * unit.residual;
      change.image -= share * unit.image;
    }
    const double left = change.residual.norm();
    if (!(left > 1e-2 * size) || basis.size() == most_changes) {
      return true;
    }
    basis.push_back({change.residual / left, change.image / left});
    return false;
  });
  for (const Pair& unit : basis) {
    now.image -= unit.residual.dot(now.residual) * unit.image;
  }
  return now.image;
}

std::vector<int> life_cycles_of(Model model) {
  std::vector<int> first(model.populations.size());
  std::iota(first.begin(), first.end(), 0);
  const auto join = [&](int a, int b) {
    const auto [kept, merged] = std::minmax({first[a], first[b]});
    std::ranges::replace(first, merged, kept);
  };
  for (int p = 0; p < std::ssize(first); ++p) {
    for (const Flow& flow : model.populations[p].flows) {
      join(p, flow.newborn.population);
    }
  }
  for (Event& event : model.events) {
    for_each_action(event.actions, [&](const Action& action) {
      if (action.kind == Action::Kind::spawn) {
        join(event.population, action.newborn.population);
      }
    });
  }
  return first;
}

}  // namespace pspm::equilibrium

#include "runtime/engines/renewal/life_histories.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "runtime/support/spelling.hpp"

namespace pspm::renewal {
namespace {

// These control the safeguarded Newton iteration on the Euler-Lotka equation.
struct EulerLotka {
  // It ends once |log R0(r)| is below this. One more Newton step then squares that error.
  static constexpr double residual_tolerance = 1e-9;

  // A bracket of this relative width without a root marks the rate below which R0(r) is infinite.
  // It is tuned to lie a few digits above rounding.
  static constexpr double bracket_tolerance = 1e-12;

  // Without an upper bound, the rate is at least this and doubles from there. Any start serves,
  // since doubling soon reaches every scale.
  static constexpr double first_upper_guess = 1;

  // Bisection needs 40 rounds to reach its tolerance, and the rest allow for the rate's scale.
  static constexpr int most_iterations = 300;
};

}  // namespace

MatrixXd Generation::jacobian_of(const VectorXd& birth_rates) const {
  MatrixXd total = birth_rates[0] * jacobian[0];
  for (Index k = 1; k < kinds(); ++k) {
    total += birth_rates[k] * jacobian[k];
  }
  return total;
}

double Generation::last_mortality() const {
  double least = HUGE_VAL;
  for (const Member& member : members) {
    least = std::min(least, member.life.last_mortality);
  }
  return least;
}

LifeHistories::LifeHistories(const Model& model, int directions, const Accuracy& accuracy,
                             Backend backend)
    : plan(model, directions, accuracy.pair_nodes),
      kinds(find_kinds(plan)),
      cycles(find_cycles(plan, kinds)),
      globals(plan.globals),
      classes_(accuracy.classes),
      parameters_(static_cast<std::size_t>(plan.parameters) * (1 + directions)),
      sizes_(kinds.size()) {
  parameters_.back() = 1;
  for (const ChebyshevGrid& grid : plan.grids) {
    parameters_[grid.low + 1] = 1;
  }
  for (const Physiology& physiology : plan.physiologies) {
    integrators_.emplace_back(plan, physiology, backend, accuracy.tolerance);
  }
  for (const StateAtBirth& kind : kinds) {
    birth_states_.emplace_back(plan, kind, accuracy.classes);
  }
}

void LifeHistories::set_parameters(const MatrixXd& values_and_derivatives) {
  Eigen::Map<MatrixXd>(parameters_.data(), plan.parameters, 1 + plan.directions)
      .topLeftCorner(values_and_derivatives.rows(), values_and_derivatives.cols()) =
      values_and_derivatives;
  share_parameters();
}

void LifeHistories::set_range(const ChebyshevGrid& grid, double low, double high) {
  parameters_[grid.low] = low;
  parameters_[grid.low + 1] = high;
  share_parameters();
}

void LifeHistories::share_parameters() {
  for (LifeHistoryIntegrator& integrator : integrators_) {
    integrator.set_parameters(parameters_);
  }
  for (BirthStates& states : birth_states_) {
    states.set_parameters(parameters_);
  }
}

Generation LifeHistories::follow(const LifeCycle& cycle, double laplace_variable,
                                 double survival_cutoff, const VectorXd* direction) {
  if (std::exchange(parameters_[plan.laplace_parameter()], laplace_variable) != laplace_variable) {
    share_parameters();
  }
  const Index count = std::ssize(cycle.kinds);
  const Index height = count + std::ssize(plan.sums);
  Generation found{{},
                   MatrixXd::Zero(height, count),
                   MatrixXd::Zero(count, count),
                   std::vector<MatrixXd>(
                       count, MatrixXd::Zero(height, std::ssize(plan.inputs) + plan.directions))};
  found.second_derivatives.setZero(direction != nullptr ? height : 0, count);
  for (Index k = 0; k < count; ++k) {
    const int kind = cycle.kinds[k];
    const Physiology& physiology = plan.physiologies[kinds[kind].newborn.population];
    std::vector<Index> rows;
    for (const int target : kinds[kind].targets) {
      rows.push_back(std::ranges::find(cycle.kinds, target) - cycle.kinds.begin());
    }
    for (const int sum : physiology.sums) {
      rows.push_back(count + sum);
    }
    const std::vector<Birth> births = birth_states_[kind].births(globals.data());
    sizes_[kind].resize(births.size());
    integrators_[physiology.population].aim(kinds[kind].newborn, globals.data(), direction);
    for (std::size_t i = 0; i < births.size(); ++i) {
      Life life = integrators_[physiology.population].follow(globals.data(), births[i],
                                                             survival_cutoff, sizes_[kind][i]);
      for (Index y = 0; y < life.integrals.size(); ++y) {
        found.totals(rows[y], k) += life.integrals[y];
        if (y < life.jacobian.rows()) {
          found.jacobian[k].row(rows[y]) += life.jacobian.row(y);
        }
        if (y < life.second_derivatives.size()) {
          found.second_derivatives(rows[y], k) += life.second_derivatives[y];
        }
        if (rows[y] < count && !physiology.channels[y].is_birth) {
          found.transitions(rows[y], k) += life.integrals[y];
        }
      }
      found.members.push_back({k, physiology.population, std::move(life), rows});
    }
  }
  return found;
}

// log R0(r) is convex and falls with r, so Newton's iteration is safe wherever it is finite.
// Bisection takes over elsewhere.
double LifeHistories::growth_rate(const LifeCycle& cycle) {
  double rate = 0;
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  for (int iteration = 0; iteration < EulerLotka::most_iterations; ++iteration) {
    const Generation found = follow(cycle, rate);
    double next = NAN;
    if (found.next().allFinite()) {
      const DensePerron dominant = perron(found.next());
      if (dominant.root == 0 && rate == 0) {
        return -HUGE_VAL;
      }
      const double generation_time =
          -dominant.left.dot(
              found.jacobian_of(dominant.right).topRightCorner(found.kinds(), 1).col(0)) /
          dominant.root;
      next = rate + std::log(dominant.root) / generation_time;
      if (std::abs(std::log(dominant.root)) < EulerLotka::residual_tolerance) {
        return next;
      }
      (dominant.root > 1 ? low : high) = rate;
    } else {
      low = rate;
    }
    if (std::isfinite(high - low) && high - low < EulerLotka::bracket_tolerance * std::abs(high)) {
      return high;  // no root: the decline is as slow as the old die
    }
    const double fallback =
        std::isinf(high) ? std::max(2 * low, EulerLotka::first_upper_guess) : (low + high) / 2;
    rate = next > low && next < high ? next : fallback;
    if (!std::isfinite(rate)) {
      break;
    }
  }
  throw Error(
      Fault::numerics, plan.model.populations[kinds[cycle.kinds[0]].newborn.population].where,
      fmt::format("the growth rate of '{}' could not be found", cycle.name), {}, "not-solved");
}

void LifeHistories::warn_of_classes(const Observer& observer) const {
  std::set<int> lines;
  for (const StateAtBirth& kind : kinds) {
    for (const Newborn::Step& step : kind.newborn.steps) {
      const auto form = step.value.kind;
      if (form != Distribution::Kind::point && form != Distribution::Kind::choice &&
          lines.insert(step.value.where.line).second) {
        observer.warn({step.value.where,
                       fmt::format("this distribution is approximated by {} classes", classes_),
                       option_name("verify") + " says how many digits hold", Severity::warning});
      }
    }
  }
}

}  // namespace pspm::renewal

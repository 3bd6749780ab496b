// Radau IIA collocation (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8).
//
// Its high stage order keeps it accurate where a stiff resource follows slow consumers, and its
// collocation polynomial is the dense output. Newton's matrix holds only the stiff part of the
// Jacobian, so a step costs time linear in the number of cohorts; the rest of the system converges
// by plain iteration.
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "runtime/numerics/stepper.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::numerics {
namespace {

constexpr int stages = 5;
using Square = Eigen::Matrix<double, stages, stages>;
using ByStage = Eigen::Matrix<double, stages, 1>;
using Stages = std::array<Vector, stages>;

struct Tableau {
  ByStage nodes;
  Square a;
  Square to_powers;                  // from values at the nodes to the coefficients of x, x^2, ...
  ByStage scales = ByStage::Ones();  // which make each weight 1 at its own node

  Tableau() {
    // The nodes are the zeros of a difference of Legendre polynomials, the last being 1.
    const auto shape = [](double x) {
      return std::legendre(stages, 2 * x - 1) - std::legendre(stages - 1, 2 * x - 1);
    };
    constexpr std::array brackets{0.0, 0.15, 0.4, 0.7, 0.95};
    nodes.setOnes();
    for (int i = 0; i + 1 < stages; ++i) {
      double low = brackets[i];
      double high = brackets[i + 1];
      for (int halving = 0; halving < 60; ++halving) {
        nodes[i] = (low + high) / 2;
        ((shape(nodes[i]) < 0) == (shape(low) < 0) ? low : high) = nodes[i];
      }
    }
    Square powers;
    Square slopes;
    for (int i = 0; i < stages; ++i) {
      for (int k = 0; k < stages; ++k) {
        powers(i, k) = std::pow(nodes[i], k + 1);
        slopes(i, k) = (k + 1) * std::pow(nodes[i], k);
      }
    }
    a = powers * slopes.inverse();
    to_powers = powers.inverse();
    for (int i = 0; i < stages; ++i) {
      scales[i] = 1 / weights_at(nodes[i])[i];
    }
  }

  /// The weight of each stage's increment in the collocation polynomial at x.
  [[nodiscard]] ByStage weights_at(double x) const {
    ByStage weights;
    for (int i = 0; i < stages; ++i) {
      weights[i] = x * scales[i];
#pragma GCC unroll 5
      for (int j = 0; j < stages; ++j) {
        weights[i] *= j == i ? 1 : x - nodes[j];
      }
    }
    return weights;
  }
};

// out = scale * first + sum of weights[i] * each[i]
void blend(Vector& out, double scale, const Vector& first, const ByStage& weights,
           const Stages& each) {
  std::array<double, stages + 1> factors{scale};
  std::array<const double*, stages + 1> terms{first.data()};
  for (int i = 0; i < stages; ++i) {
    factors[i + 1] = weights[i];
    terms[i + 1] = each[i].data();
  }
  combine(out.data(), factors, terms.data(), out.size());
}

void add_scaled(Vector& out, const Vector& first, double weight, const Vector& second) {
  combine(out.data(), std::array{1.0, weight}, std::array{first.data(), second.data()}.data(),
          out.size());
}

class Radau : public Stepper {
 public:
  double attempt(OdeSystem& system, Step& step) override {
    predict(step);
    system.linearize(step.time, step.before, step.slope_before, jacobian_);
    factorize(step.length);
    const int iterations = solve(system, step);
    converged_ = iterations > 0;
    if (!converged_) {
      return HUGE_VAL;
    }
    time_ = step.time;
    length_ = step.length;
    add_scaled(step.after, step.before, 1, increments_.back());
    system.rates(step.time + step.length, step.after, step.slope_after);
    estimate_error(step);
    // A step that was hard to solve should not grow.
    const double strain = iterations > 9   ? 0.9
                          : iterations > 7 ? 0.3
                          : iterations > 3 ? 0.005
                                           : 1e-4;
    return std::max(system.error_norm(step.before, step.after, step.error), strain);
  }

  void interpolate(const Step& step, double fraction, Vector& y,
                   std::span<const std::size_t> only) override {
    const ByStage weights = tableau_.weights_at(fraction);
    if (only.empty()) {
      blend(y, 1, step.before, weights, increments_);
    }
    for (const std::size_t i : only) {
      double change = 0;
      for (int stage = stages; stage-- > 0;) {
        change += weights[stage] * increments_[stage][i];
      }
      y[i] = change + step.before[i];
    }
  }

  [[nodiscard]] int error_order() const override { return stages + 1; }

 private:
  // Carries on the last polynomial, if there is one.
  void predict(const Step& step) {
    const std::size_t size = step.before.size();
    const bool carries_on = converged_ && step.follows_last && increments_[0].size() == size &&
                            step.length < 3 * length_;
    const double start = carries_on ? (step.time - time_) / length_ : 0;
    for (int i = 0; i < stages; ++i) {
      corrections_[i].assign(size, 0);
      slopes_[i].resize(size);
      if (carries_on) {
        const double x = start + tableau_.nodes[i] * step.length / length_;
        blend(corrections_[i], 0, corrections_[i],
              tableau_.weights_at(x) - tableau_.weights_at(start), increments_);
      }
    }
    std::swap(increments_, corrections_);
    for (Vector& correction : corrections_) {
      correction.resize(size);
    }
    scratch_.resize(size);
  }

  void factorize(double h) {
    const auto leading = std::ssize(jacobian_.by_leading);
    block_.resize(leading, leading);
    newton_.setIdentity(stages * leading, stages * leading);
    for (Eigen::Index j = 0; j < leading; ++j) {
      for (Eigen::Index i = 0; i < leading; ++i) {
        block_(i, j) = jacobian_.by_leading[j][i];
        newton_.block<stages, stages>(stages * i, stages * j) -= h * block_(i, j) * tableau_.a;
      }
    }
    if (leading > 0) {
      factors_.compute(newton_);
    }
    self_damped_.clear();
    for (auto i = static_cast<std::size_t>(leading); i < jacobian_.diagonal.size(); ++i) {
      if (const double rate = h * jacobian_.diagonal[i]; rate < -1) {
        self_damped_.emplace_back(i, (Square::Identity() - rate * tableau_.a).inverse());
      }
    }
  }

  // Turns the residuals in `corrections_` into Newton's corrections.
  void precondition(double h) {
    const auto leading = std::ssize(jacobian_.by_leading);
    residual_.resize(stages * leading);
    for (Eigen::Index i = 0; i < residual_.size(); ++i) {
      residual_[i] = corrections_[i % stages][i / stages];
    }
    if (leading > 0) {
      solution_ = factors_.solve(residual_);
    }
    for (Eigen::Index j = 0; j < leading; ++j) {
      const ByStage pull = h * tableau_.a * solution_.segment<stages>(stages * j);
      for (int i = 0; i < stages; ++i) {
        add_scaled(corrections_[i], corrections_[i], pull[i], jacobian_.by_leading[j]);
      }
    }
    for (Eigen::Index i = 0; i < residual_.size(); ++i) {
      corrections_[i % stages][i / stages] = solution_[i];
    }
    for (const auto& [component, inverse] : self_damped_) {
      ByStage values;
      for (int i = 0; i < stages; ++i) {
        values[i] = corrections_[i][component];
      }
      values = inverse * values;
      for (int i = 0; i < stages; ++i) {
        corrections_[i][component] = values[i];
      }
    }
  }

  // The number of iterations, or 0 if they fail.
  int solve(OdeSystem& system, const Step& step) {
    constexpr int most_iterations = 14;
    constexpr double close_enough = 0.01;  // of the tolerance
    double last = HUGE_VAL;
    for (int iteration = 1; iteration <= most_iterations; ++iteration) {
      for (int i = 0; i < stages; ++i) {
        add_scaled(scratch_, step.before, 1, increments_[i]);
        system.rates(step.time + tableau_.nodes[i] * step.length, scratch_, slopes_[i]);
      }
      for (int i = 0; i < stages; ++i) {
        blend(corrections_[i], -1, increments_[i], step.length * tableau_.a.row(i).transpose(),
              slopes_);
      }
      precondition(step.length);
      for (int i = 0; i < stages; ++i) {
        add_scaled(increments_[i], increments_[i], 1, corrections_[i]);
      }
      add_scaled(scratch_, step.before, 1, increments_.back());
      const double change =
          std::max(system.error_norm(step.before, scratch_, corrections_[stages / 2]),
                   system.error_norm(step.before, scratch_, corrections_.back()));
      const double contraction = iteration == 1 ? 1 : std::clamp(change / last, 0.1, 1.0);
      if (change * contraction < close_enough) {
        return iteration;
      }
      if (!std::isfinite(change) || (iteration > 3 && change > last)) {
        break;
      }
      last = change;
    }
    return 0;
  }

  // The polynomial's defect at the start of the step, damped as an implicit Euler step would.
  void estimate_error(Step& step) {
    constexpr double gamma = 0.159;  // the real eigenvalue of the tableau
    const double h = gamma * step.length;
    blend(step.error, h, step.slope_before, -gamma * tableau_.to_powers.row(0).transpose(),
          increments_);
    const auto leading = block_.rows();
    if (leading > 0) {
      Eigen::Map<Eigen::VectorXd> head(step.error.data(), leading);
      euler_factors_.compute(Eigen::MatrixXd::Identity(leading, leading) - h * block_);
      damped_ = euler_factors_.solve(head);
      for (Eigen::Index j = 0; j < leading; ++j) {
        add_scaled(step.error, step.error, h * damped_[j], jacobian_.by_leading[j]);
      }
      head = damped_;
    }
    for (const auto& [component, inverse] : self_damped_) {
      step.error[component] /= 1 - h * jacobian_.diagonal[component];
    }
  }

  Tableau tableau_;
  Linearization jacobian_;
  Eigen::MatrixXd block_;
  Eigen::MatrixXd newton_;
  Eigen::PartialPivLU<Eigen::MatrixXd> factors_;
  Eigen::PartialPivLU<Eigen::MatrixXd> euler_factors_;
  Eigen::VectorXd damped_;
  Eigen::VectorXd residual_;
  Eigen::VectorXd solution_;
  std::vector<std::pair<std::size_t, Square>> self_damped_;
  Stages increments_;
  Stages corrections_;
  Stages slopes_;
  Vector scratch_;
  bool converged_ = false;
  double time_ = 0;
  double length_ = 0;
};

}  // namespace

double Linearization::stiffness() const {
  double largest = 0;
  for (std::size_t i = 0; i < by_leading.size(); ++i) {
    double radius = 0;  // Gershgorin's, in a form that does not depend on the variables' units
    for (std::size_t j = 0; j < by_leading.size(); ++j) {
      radius += std::sqrt(std::abs(by_leading[j][i] * by_leading[i][j]));
    }
    largest = std::max(largest, radius);
  }
  for (const double rate : diagonal) {
    largest = std::max(largest, -rate);
  }
  return largest;
}

std::unique_ptr<Stepper> make_implicit_stepper() { return std::make_unique<Radau>(); }

}  // namespace pspm::numerics

// Radau IIA collocation of order 9 for y' = f(t, y). The stage increments solve
// Z_i = h sum_j a_ij f(t + c_j h, y + Z_j), by a simplified Newton iteration (Hairer and Wanner,
// Solving Ordinary Differential Equations II, IV.8).
//
// Its high stage order keeps it accurate where a stiff component follows slow ones, and its
// collocation polynomial is the dense output. Newton's matrix holds only the leading columns and
// the diagonal of the Jacobian, so a step costs time linear in the size of the system; the rest
// converges by fixed-point iteration.
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "runtime/numerics/each_width.hpp"
#include "runtime/numerics/ode/radau_tableau.hpp"
#include "runtime/numerics/ode/stepper.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::numerics {
namespace {

constexpr int stages = RadauTableau::stages;
using Square = RadauTableau::Square;
using ByStage = RadauTableau::ByStage;
using Stages = std::array<Vector, stages>;

struct RadauControl {
  // The iteration ends when its remaining error is this share of the tolerance. Hairer and Wanner
  // give 0.1 to 0.01.
  static constexpr double newton_tolerance = 0.01;

  // These are tuned, and weigh further iterations against a shorter step. The part that converges
  // by fixed-point iteration needs more of them than Newton's method would, and its corrections may
  // grow during the first few.
  static constexpr int most_iterations = 14;
  static constexpr int iterations_before_divergence = 3;

  // A faster contraction than this is not trusted to last. It is tuned for safety.
  static constexpr double least_contraction = 0.1;

  // The last polynomial predicts a step of up to this many times its length. It is tuned: further
  // out, a polynomial of degree 5 is a worse guess than a constant.
  static constexpr double longest_extrapolation = 3;

  // A component's own diagonal entry is solved for if h times it is below this. Above it,
  // fixed-point iteration contracts, and is cheaper.
  static constexpr double stiff_diagonal = -1;

  // The error estimate is filtered with the tableau's real eigenvalue, as in their code RADAU5.
  static constexpr double gamma = 0.159;

  // A step that was hard to solve should not grow, so its error norm gets a floor. These are tuned
  // to let the next step be about 0.87, 1.04, 2 and 4 times as long.
  static constexpr double least_error(int iterations) {
    return iterations > 9 ? 0.9 : iterations > 7 ? 0.3 : iterations > 3 ? 0.005 : 1e-4;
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

std::array<double*, stages> data_of(Stages& each) {
  std::array<double*, stages> data{};
  std::ranges::transform(each, data.begin(), [](Vector& one) { return one.data(); });
  return data;
}

// A residual is how far an increment is from the one that the slopes give.
PSPM_EACH_WIDTH void find_residuals(Stages& residuals, const Square& weights, Stages& slopes,
                                    Stages& increments) {
  static_assert(stages == 5);
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): no store can alias a copy
  const Square weight = weights;
  const auto out = data_of(residuals);
  const auto slope = data_of(slopes);
  const auto increment = data_of(increments);
  const std::size_t size = padded(residuals[0].size());
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    const double s0 = slope[0][i], s1 = slope[1][i], s2 = slope[2][i], s3 = slope[3][i],
                 s4 = slope[4][i];
#pragma GCC unroll 5
    for (int k = 0; k < stages; ++k) {
      out[k][i] = weight(k, 4) * s4 + weight(k, 3) * s3 + weight(k, 2) * s2 + weight(k, 1) * s1 +
                  weight(k, 0) * s0 - increment[k][i];
    }
  }
}

PSPM_EACH_WIDTH void add_outer_product(Stages& sums, const ByStage& weights, const Vector& column) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): no store can alias a copy
  const ByStage weight = weights;
  const auto sum = data_of(sums);
  const double* factor = column.data();
  const std::size_t size = padded(column.size());
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    const double own = factor[i];
#pragma GCC unroll 5
    for (int k = 0; k < stages; ++k) {
      sum[k][i] += weight[k] * own;
    }
  }
}

// This also gives the stages' new `values`, and the `larger` of the middle and the last correction.
PSPM_EACH_WIDTH void correct(Stages& increments, Stages& corrections, const Vector& before,
                             Stages& values, Vector& larger) {
  const auto increment = data_of(increments);
  const auto correction = data_of(corrections);
  const auto value = data_of(values);
  const double* start = before.data();
  double* change = larger.data();
  const std::size_t size = padded(before.size());
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    const double middle = std::abs(correction[stages / 2][i]);
    const double last = std::abs(correction[stages - 1][i]);
    change[i] = last > middle ? last : middle;
    const double first = start[i];
#pragma GCC unroll 5
    for (int k = 0; k < stages; ++k) {
      const double corrected = increment[k][i] + correction[k][i];
      increment[k][i] = corrected;
      value[k][i] = corrected + first;
    }
  }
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
    return std::max(system.error_norm(step.before, step.after, step.error),
                    RadauControl::least_error(iterations));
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
  // The first guess extrapolates the last polynomial, if there is one.
  void predict(const Step& step) {
    const std::size_t size = step.before.size();
    const bool extrapolates = converged_ && step.follows_last && increments_[0].size() == size &&
                              step.length < RadauControl::longest_extrapolation * length_;
    const double start = extrapolates ? (step.time - time_) / length_ : 0;
    for (int i = 0; i < stages; ++i) {
      corrections_[i].assign(size, 0);
      slopes_[i].resize(size);
      values_[i].resize(size);
      if (extrapolates) {
        const double x = start + tableau_.nodes[i] * step.length / length_;
        blend(corrections_[i], 0, corrections_[i],
              tableau_.weights_at(x) - tableau_.weights_at(start), increments_);
      }
    }
    std::swap(increments_, corrections_);
    for (Vector& correction : corrections_) {
      correction.resize(size);
    }
    change_.resize(size);
  }

  void factorize(double h) {
    const auto leading = std::ssize(jacobian_.by_leading);
    block_.resize(leading, leading);
    for (Eigen::Index j = 0; j < leading; ++j) {
      block_.col(j) = Eigen::VectorXd::Map(jacobian_.by_leading[j].data(), leading);
    }
    if (leading == 1) {
      scalar_resolvent_ = tableau_.resolvent(h * block_(0, 0));
    } else if (leading > 1) {
      newton_.setIdentity(stages * leading, stages * leading);
      for (Eigen::Index j = 0; j < leading; ++j) {
        for (Eigen::Index i = 0; i < leading; ++i) {
          newton_.block<stages, stages>(stages * i, stages * j) -= h * block_(i, j) * tableau_.a;
        }
      }
      factors_.compute(newton_);
    }
    stiff_diagonal_.clear();
    for (auto i = static_cast<std::size_t>(leading); i < jacobian_.diagonal.size(); ++i) {
      if (const double rate = h * jacobian_.diagonal[i]; rate < RadauControl::stiff_diagonal) {
        stiff_diagonal_.emplace_back(i, tableau_.resolvent(rate));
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
    if (leading == 1) {
      solution_ = ByStage(scalar_resolvent_ * residual_.head<stages>());
    } else if (leading > 1) {
      solution_ = factors_.solve(residual_);
    }
    for (Eigen::Index j = 0; j < leading; ++j) {
      const ByStage coupling = h * (tableau_.a * solution_.segment<stages>(stages * j));
      add_outer_product(corrections_, coupling, jacobian_.by_leading[j]);
    }
    for (Eigen::Index i = 0; i < residual_.size(); ++i) {
      corrections_[i % stages][i / stages] = solution_[i];
    }
    for (const auto& [component, inverse] : stiff_diagonal_) {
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

  // Returns the number of iterations, or 0 if they fail.
  int solve(OdeSystem& system, const Step& step) {
    double last = HUGE_VAL;
    for (int i = 0; i < stages; ++i) {
      add_scaled(values_[i], step.before, 1, increments_[i]);
    }
    const Square weights = step.length * tableau_.a;
    for (int iteration = 1; iteration <= RadauControl::most_iterations; ++iteration) {
      for (int i = 0; i < stages; ++i) {
        system.rates(step.time + tableau_.nodes[i] * step.length, values_[i], slopes_[i]);
      }
      find_residuals(corrections_, weights, slopes_, increments_);
      precondition(step.length);
      correct(increments_, corrections_, step.before, values_, change_);
      const double change = system.error_norm(step.before, values_.back(), change_);
      const double contraction =
          iteration == 1 ? 1 : std::clamp(change / last, RadauControl::least_contraction, 1.0);
      if (change * contraction < RadauControl::newton_tolerance) {
        return iteration;
      }
      if (!std::isfinite(change) ||
          (iteration > RadauControl::iterations_before_divergence && change > last)) {
        break;
      }
      last = change;
    }
    return 0;
  }

  // The estimate is the polynomial's defect at the start of the step, times (I - gamma h J)^-1.
  void estimate_error(Step& step) {
    constexpr double gamma = RadauControl::gamma;
    const double h = gamma * step.length;
    blend(step.error, h, step.slope_before, -gamma * tableau_.to_powers.row(0).transpose(),
          increments_);
    const auto leading = block_.rows();
    if (leading > 0) {
      Eigen::Map<Eigen::VectorXd> head(step.error.data(), leading);
      if (leading == 1) {
        damped_ = head / (1 - h * block_(0, 0));
      } else {
        euler_factors_.compute(Eigen::MatrixXd::Identity(leading, leading) - h * block_);
        damped_ = euler_factors_.solve(head);
      }
      for (Eigen::Index j = 0; j < leading; ++j) {
        add_scaled(step.error, step.error, h * damped_[j], jacobian_.by_leading[j]);
      }
      head = damped_;
    }
    for (const auto& [component, inverse] : stiff_diagonal_) {
      step.error[component] /= 1 - h * jacobian_.diagonal[component];
    }
  }

  RadauTableau tableau_;
  Linearization jacobian_;
  Eigen::MatrixXd block_;
  Square scalar_resolvent_;  // serves instead of the factors if one component leads
  Eigen::MatrixXd newton_;
  Eigen::PartialPivLU<Eigen::MatrixXd> factors_;
  Eigen::PartialPivLU<Eigen::MatrixXd> euler_factors_;
  Eigen::VectorXd damped_;
  Eigen::VectorXd residual_;
  Eigen::VectorXd solution_;
  std::vector<std::pair<std::size_t, Square>> stiff_diagonal_;
  Stages increments_;
  Stages corrections_;
  Stages slopes_;
  Stages values_;
  Vector change_;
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

#include "bulb_mite.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reference::bulb_mite {
namespace {

using Vector = std::vector<double>;

double sum(const Vector& x) { return std::accumulate(x.begin(), x.end(), 0.0); }

double inner(const Vector& x, const Vector& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

struct Matrix {
  explicit Matrix(const Parameters& p);

  [[nodiscard]] Vector survivors(const Vector& n) const {
    Vector next(n.size());
    for (std::size_t j = 0; j < n.size(); ++j) {
      for (std::size_t i = 0; i < n.size(); ++i) {
        next[i] += fate[j][i] * n[j];
      }
    }
    return next;
  }

  [[nodiscard]] Vector step(const Vector& n) const {
    Vector next = survivors(n);
    next[birth_bin] += inner(eggs, n);
    return next;
  }

  [[nodiscard]] Vector step_back(const Vector& value) const {
    Vector earlier(value.size());
    for (std::size_t j = 0; j < value.size(); ++j) {
      earlier[j] = inner(fate[j], value) + eggs[j] * value[birth_bin];
    }
    return earlier;
  }

  std::vector<Vector> fate;  // [from][to]
  Vector eggs;
  Vector length;
  double puberty;
  int birth_bin;
};

Matrix::Matrix(const Parameters& p) : puberty(std::max(0.314, p.c_p * p.L_m * p.EY)) {
  const double h = (p.L_hi - p.L_lo) / p.bins;
  birth_bin = static_cast<int>((p.L_b - p.L_lo) / h);
  const double a = 1 - std::exp(-1 / (151 - 137.8 * std::min(p.L_m * p.EY, 1.008)));
  for (int j = 0; j < p.bins; ++j) {
    const double L = p.L_lo + (j + 0.5) * h;
    const bool alive = L <= p.L_m * p.EY / p.kappa;
    const bool grows = p.shrink || L <= p.L_m * p.EY;
    const double mean = grows ? L + a * (p.L_m * p.EY - L) : L;
    const double sd = grows ? a * p.L_m * p.sigma_Y : 0;
    const auto below_edge = [&](int i) -> double {
      if (i == p.bins) {
        return 1;
      }
      const double gap = p.L_lo + i * h - mean;
      return sd > 0 ? std::erfc(-gap / sd / std::sqrt(2.0)) / 2 : static_cast<double>(gap > 0);
    };
    Vector& column = fate.emplace_back(p.bins);
    const double survival = std::exp(-p.mu);
    double passed = 0;
    for (int i = 0; alive && i < p.bins; ++i) {
      const double below = below_edge(i + 1);
      column[i] = survival * (below - passed);
      passed = below;
    }
    const double food = grows ? p.EY : (p.EY - p.kappa * L / p.L_m) / (1 - p.kappa);
    eggs.push_back(alive && L >= puberty ? p.R_m * L * L / (p.L_m * p.L_m) * food : 0);
    length.push_back(L);
  }
}

Vector divided(Vector x, double divisor) {
  for (double& each : x) {
    each /= divisor;
  }
  return x;
}

}  // namespace

// Plain iteration, for so long that nothing is left to converge.
Demography demography(const Parameters& parameters) {
  const Matrix matrix(parameters);
  Vector cohort(parameters.bins);
  cohort[matrix.birth_bin] = 1;
  Demography result{.stable = cohort, .value = Vector(parameters.bins, 1)};
  for (int day = 0; day < 2000; ++day) {
    result.R0 += inner(matrix.eggs, cohort);
    result.life_expectancy += sum(cohort);
    cohort = matrix.survivors(cohort);
    const Vector next = matrix.step(result.stable);
    result.lambda = sum(next);
    result.stable = divided(next, result.lambda);
    const Vector earlier = matrix.step_back(result.value);
    result.value = divided(earlier, inner(earlier, result.stable));
  }
  return result;
}

double growth_factor(const Parameters& parameters, int steps) {
  const Matrix matrix(parameters);
  Vector n(parameters.bins, 1);
  for (int day = 0; day < steps; ++day) {
    n = matrix.step(divided(n, sum(n)));
  }
  return sum(n);
}

std::vector<Census> with_resource(double I_max, double rho, int steps) {
  constexpr double width = 0.004794;
  const double s = I_max / 0.1;
  Parameters p;
  p.L_m *= s;
  p.R_m *= s * s * s;
  p.bins = static_cast<int>(std::lround((1.1 * p.L_m - p.L_lo) / width));
  p.L_hi = p.L_lo + p.bins * width;
  Vector n(p.bins, 2.0 / p.bins);
  double X = 4;
  std::vector<Census> course;
  for (int day = 0; day <= steps; ++day) {
    p.EY = X / (5 + X);
    const Matrix matrix(p);
    Census& census = course.emplace_back(Census{X, 0, 0});
    double surface = 0;
    for (int j = 0; j < p.bins; ++j) {
      (matrix.length[j] < matrix.puberty ? census.juveniles : census.adults) += n[j];
      surface += matrix.length[j] * matrix.length[j] * n[j];
    }
    X = std::max(0.0, (1 - rho) * X + rho * 4 - I_max * p.EY * surface);
    n = matrix.step(n);
  }
  return course;
}

}  // namespace reference::bulb_mite

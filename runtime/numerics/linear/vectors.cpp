#include "runtime/numerics/linear/vectors.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "runtime/numerics/each_width.hpp"

namespace pspm::numerics {
namespace {

// The order of the additions is the same at every width, and so is the result.
constexpr std::size_t block = 8;

PSPM_EACH_WIDTH void add_blocks(double a, const double* __restrict x, double* __restrict y,
                                std::size_t size) {
  std::size_t i = 0;
  for (; i + block <= size; i += block) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < block; ++k) {
      y[i + k] += a * x[i + k];
    }
  }
  for (; i < size; ++i) {
    y[i] += a * x[i];
  }
}

PSPM_EACH_WIDTH double dot_blocks(const double* x, const double* y, std::size_t size) {
  std::array<double, block> sums{};
  std::size_t i = 0;
  for (; i + block <= size; i += block) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < block; ++k) {
      sums[k] += x[i + k] * y[i + k];
    }
  }
  double sum = std::accumulate(sums.begin(), sums.end(), 0.0);
  for (; i < size; ++i) {
    sum += x[i] * y[i];
  }
  return sum;
}

}  // namespace

void add_scaled(double a, std::span<const double> x, double* y) {
  add_blocks(a, x.data(), y, x.size());
}

double dot(std::span<const double> x, const double* y) { return dot_blocks(x.data(), y, x.size()); }

double total(std::span<const double> x) { return std::accumulate(x.begin(), x.end(), 0.0); }

double norm(std::span<const double> x) { return std::sqrt(dot(x, x.data())); }

void scale(std::span<double> x, double factor) {
  for (double& each : x) {
    each *= factor;
  }
}

}  // namespace pspm::numerics

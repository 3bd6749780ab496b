#include "runtime/numerics/vector_ops.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "runtime/numerics/each_width.hpp"
#include "runtime/numerics/vector.hpp"

namespace pspm::numerics {
namespace {

template <std::size_t Count>
[[gnu::always_inline]] inline void combine_terms(double* out, const double* weights,
                                                 const double* const* terms, std::size_t size) {
  std::array<double, Count> weight{};
  std::array<const double*, Count> term{};
  std::copy_n(weights, Count, weight.begin());
  std::copy_n(terms, Count, term.begin());
  const std::size_t whole = size / row_padding * row_padding;  // so that no remainder is compiled
#pragma omp simd
  for (std::size_t i = 0; i < whole; ++i) {
    // The first term is the large one, so it is added last.
    double total = weight[Count - 1] * term[Count - 1][i];
#pragma GCC unroll 8
    for (std::size_t k = Count - 1; k > 0; --k) {
      total += weight[k - 1] * term[k - 1][i];
    }
    out[i] = total;
  }
}

}  // namespace

PSPM_EACH_WIDTH void combine(double* out, std::span<const double> weights,
                             const double* const* terms, std::size_t size) {
  switch (weights.size()) {
    case 1: return combine_terms<1>(out, weights.data(), terms, size);
    case 2: return combine_terms<2>(out, weights.data(), terms, size);
    case 3: return combine_terms<3>(out, weights.data(), terms, size);
    case 4: return combine_terms<4>(out, weights.data(), terms, size);
    case 5: return combine_terms<5>(out, weights.data(), terms, size);
    case 6: return combine_terms<6>(out, weights.data(), terms, size);
    case 7: return combine_terms<7>(out, weights.data(), terms, size);
    default: return combine_terms<most_terms>(out, weights.data(), terms, size);
  }
}

PSPM_EACH_WIDTH double largest_relative(const double* error, const double* before,
                                        const double* after, double floor, std::size_t size) {
  double largest = 0;
  double poison = 0;  // stays 0 unless it meets an infinity or a NaN
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (std::size_t i = 0; i < size; ++i) {
    const double a = std::abs(before[i]);
    const double b = std::abs(after[i]);
    const double ratio = std::abs(error[i]) / ((a > b ? a : b) + floor);
    largest = ratio > largest ? ratio : largest;
    poison += (ratio + b) * 0.0;
  }
  return poison == 0 ? largest : HUGE_VAL;
}

PSPM_EACH_WIDTH double largest_rise(const double* before, const double* after, std::size_t size) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < size; ++i) {
    largest = after[i] - before[i] > largest ? after[i] - before[i] : largest;
  }
  return largest;
}

PSPM_EACH_WIDTH bool all_finite(const double* values, std::size_t size) {
  constexpr std::uint64_t exponent = std::uint64_t{0x7FF} << 52U;
  std::uint64_t carries = 0;  // into the sign bit, from an exponent that is all ones
#pragma omp simd reduction(| : carries)
  for (std::size_t i = 0; i < size; ++i) {
    carries |= (std::bit_cast<std::uint64_t>(values[i]) & exponent) + (std::uint64_t{1} << 52U);
  }
  return carries >> 63U == 0;
}

PSPM_EACH_WIDTH void decay(double* values, double* exponents, std::size_t size) {
  constexpr double small = 1.0 / 32;  // where the series below is exact to rounding
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < size; ++i) {
    largest = std::abs(exponents[i]) > largest ? std::abs(exponents[i]) : largest;
  }
  for (std::size_t i = 0; i < size && largest > small; ++i) {
    if (std::abs(exponents[i]) > small) {
      values[i] *= std::exp(-std::exchange(exponents[i], 0));
    }
  }
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    const double x = -exponents[i];
    const double high = 1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720 + x * (1.0 / 5040)));
    values[i] *= 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * high)));
    exponents[i] = 0;
  }
}

std::size_t next_difference(const double* a, const double* b, std::size_t from, std::size_t size) {
  // Long blocks skip what is equal quickly, and short ones then narrow the search. Both are tuned.
  constexpr std::array<std::size_t, 2> block_sizes{256, 32};
  for (const std::size_t block : block_sizes) {
    while (from < size &&
           std::memcmp(a + from, b + from, std::min(block, size - from) * sizeof(double)) == 0) {
      from += block;
    }
  }
  while (from < size &&
         std::bit_cast<std::uint64_t>(a[from]) == std::bit_cast<std::uint64_t>(b[from])) {
    ++from;
  }
  return std::min(from, size);
}

}  // namespace pspm::numerics

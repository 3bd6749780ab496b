#include "runtime/numerics/vector_ops.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "runtime/model/kernel.hpp"

#if defined(__x86_64__) && !defined(__clang__)
#define PSPM_EACH_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PSPM_EACH_WIDTH
#endif

namespace pspm::numerics {
namespace {

using Block =
    double __attribute__((vector_size(row_padding * sizeof(double)), aligned(8), may_alias));

template <std::size_t Count>
[[gnu::always_inline]] inline void combine_terms(double* out, const double* weights,
                                                 const double* const* terms, std::size_t size) {
  std::array<double, Count> weight{};
  std::array<const double*, Count> term{};
  std::copy_n(weights, Count, weight.begin());
  std::copy_n(terms, Count, term.begin());
  for (std::size_t i = 0; i < size; i += row_padding) {
    // The first term is the large one, so it is added last.
    Block total = weight[Count - 1] * *reinterpret_cast<const Block*>(term[Count - 1] + i);
#pragma GCC unroll 8
    for (std::size_t k = Count - 1; k > 0; --k) {
      total += weight[k - 1] * *reinterpret_cast<const Block*>(term[k - 1] + i);
    }
    *reinterpret_cast<Block*>(out + i) = total;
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
  Block largest{};
  Block poison{};  // stays 0 unless it meets an infinity or a NaN
  for (std::size_t i = 0; i < size; i += row_padding) {
    const Block e = *reinterpret_cast<const Block*>(error + i);
    const Block a = *reinterpret_cast<const Block*>(before + i);
    const Block b = *reinterpret_cast<const Block*>(after + i);
    const Block size_a = a > -a ? a : -a;
    const Block size_b = b > -b ? b : -b;
    const Block ratio = (e > -e ? e : -e) / ((size_a > size_b ? size_a : size_b) + floor);
    largest = ratio > largest ? ratio : largest;
    poison += (e + b) * 0.0;
  }
  double result = 0;
  for (std::size_t lane = 0; lane < row_padding; ++lane) {
    result = std::max(result, poison[lane] == 0 ? largest[lane] : HUGE_VAL);
  }
  return result;
}

std::size_t next_difference(const double* a, const double* b, std::size_t from, std::size_t size) {
  for (const std::size_t stretch : {256, 32}) {
    while (from < size &&
           std::memcmp(a + from, b + from, std::min(stretch, size - from) * sizeof(double)) == 0) {
      from += stretch;
    }
  }
  while (from < size &&
         std::bit_cast<std::uint64_t>(a[from]) == std::bit_cast<std::uint64_t>(b[from])) {
    ++from;
  }
  return std::min(from, size);
}

}  // namespace pspm::numerics

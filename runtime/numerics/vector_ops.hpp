// The integrators' inner loops, each built for several instruction sets.
#pragma once

#include <cstddef>
#include <span>

namespace pspm::numerics {

constexpr std::size_t most_terms = 8;

/// out = sum of weights[k] * terms[k]. `size` is padded, and `out` may be one of the terms.
void combine(double* out, std::span<const double> weights, const double* const* terms,
             std::size_t size);

/// The largest |error| / (max(|before|, |after|) + floor); infinite if anything is not finite.
double largest_relative(const double* error, const double* before, const double* after,
                        double floor, std::size_t size);

/// The largest of after - before, or 0.
double largest_rise(const double* before, const double* after, std::size_t size);

bool all_finite(const double* values, std::size_t size);

/// values *= exp(-exponents), and then exponents = 0. `size` need not be padded.
void decay(double* values, double* exponents, std::size_t size);

/// The first position from `from` on at which the bits differ, or else `size`.
std::size_t next_difference(const double* a, const double* b, std::size_t from, std::size_t size);

}  // namespace pspm::numerics

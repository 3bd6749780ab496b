// Counter-based random numbers: a draw depends on the seed and its own address, and on nothing
// else.
#pragma once

#include <cstdint>

namespace pspm::numerics {

/// Uniform, and strictly between 0 and 1.
double uniform_draw(std::uint64_t seed, std::uint64_t stream, std::uint64_t counter);

}  // namespace pspm::numerics

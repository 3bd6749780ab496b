// Counter-based random numbers, u = Threefry(key = seed, counter = (counter, stream)) (Salmon,
// Moraes, Dror and Shaw 2011, Parallel random numbers: as easy as 1, 2, 3). A draw depends on
// those three numbers and on nothing else.
#pragma once

#include <cstdint>

namespace pspm::numerics {

/// The draw is uniform, and lies strictly between 0 and 1.
double uniform_draw(std::uint64_t seed, std::uint64_t stream, std::uint64_t counter);

}  // namespace pspm::numerics

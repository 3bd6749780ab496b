#include "runtime/numerics/random.hpp"

#include <Random123/threefry.h>

namespace pspm::numerics {

double uniform_draw(std::uint64_t seed, std::uint64_t stream, std::uint64_t counter) {
  const auto bits = r123::Threefry2x64()({{counter, stream}}, {{seed, 0}});
  // The top 52 bits choose an interval, and the draw is its midpoint.
  return (static_cast<double>(bits[0] >> 12U) + 0.5) * 0x1p-52;
}

}  // namespace pspm::numerics

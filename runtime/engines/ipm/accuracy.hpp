// Warnings that a domain is too small, or a mesh too coarse, for the kernel.
#pragma once

#include "runtime/engines/ipm/held_projection.hpp"

namespace pspm::ipm {

/// Where a fault could matter, it finds lambda without it, and warns if that differs much.
void check_lambda(const HeldProjection& cycle, double lambda, std::span<const double> stable,
                  const Observer& observer);

/// Without a lambda to judge by, it warns if a fault touches many individuals.
void check_tallies(std::span<const Tally> tallies, const Scheme& scheme, const Observer& observer);

}  // namespace pspm::ipm

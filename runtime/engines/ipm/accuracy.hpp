// Warnings that a domain is too small, or a mesh too coarse, for the kernel. The first fault is
// known as eviction (Williams, Miller and Ellner 2012, Ecology 93, 2008-2014).
#pragma once

#include "runtime/engines/ipm/held_projection.hpp"

namespace pspm::ipm {

/// Finds lambda again without each fault that could matter, and warns if that differs much.
void check_lambda(const HeldProjection& held, double lambda, std::span<const double> stable,
                  const Observer& observer);

/// Warns if a fault touches many individuals. It serves where there is no lambda to judge by.
void check_tallies(std::span<const Tally> tallies, const Scheme& scheme, const Observer& observer);

}  // namespace pspm::ipm

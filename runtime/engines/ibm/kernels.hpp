// Builds the kernels of a plan, and lays out the columns that they work in.
#pragma once

#include "runtime/engines/ibm/plan.hpp"

namespace pspm::ibm {

void add_kernels(Plan& plan);

}  // namespace pspm::ibm

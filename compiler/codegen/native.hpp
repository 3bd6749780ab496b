// Kernels as machine code, through LLVM ORC. No LLVM type leaves this folder.
#pragma once

#include <memory>
#include <string>

#include "compiler/ir/schedule.hpp"

namespace pspm::codegen {

/// The most doubles that a vector register of this processor holds.
int host_lanes();

/// `lanes` is 1, 2, 4 or 8, and at most host_lanes().
std::shared_ptr<const Kernel> compile_native(const ir::Schedule& schedule, int lanes);
std::string list_native(const ir::Schedule& schedule, int lanes, Listing listing);

}  // namespace pspm::codegen

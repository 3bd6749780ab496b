// Runs a kernel one node at a time, over whole columns. It needs no compiling, so it serves
// whatever runs seldom, and it is what native code is tested against.
#pragma once

#include <memory>

#include "runtime/model/graph.hpp"

namespace pspm::ir {

std::shared_ptr<const Kernel> interpret(const KernelSpec& spec);

}  // namespace pspm::ir

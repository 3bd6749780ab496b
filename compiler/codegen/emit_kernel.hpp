// Writes a schedule as one LLVM function, vectorised by construction.
#pragma once

#include <map>
#include <string>

#include "compiler/ir/schedule.hpp"

namespace llvm {
class Module;
}

namespace pspm::codegen {

/// `fixed` and `kept` follow the order of the schedule's lists.
using KernelFunction = void (*)(const double* fixed, const double* globals, const TableView* tables,
                                double* scalars, double* const* columns, double* const* kept);

std::string symbol_of(const ir::Schedule& schedule);

/// Returns the library functions that the code calls, and their addresses.
std::map<std::string, void*> emit_kernel(const ir::Schedule& schedule, int lanes,
                                         llvm::Module& module);

}  // namespace pspm::codegen

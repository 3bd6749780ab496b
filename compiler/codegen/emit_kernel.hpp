// Writes a schedule as one LLVM function, vectorised by construction.
#pragma once

#include <map>
#include <string>

#include "compiler/ir/schedule.hpp"

namespace llvm {
class Module;
}

namespace pspm::codegen {

/// Carrying a NaN through conditions doubles their cost. Hopeful code only notices one.
enum class Outlook { hopeful, careful };

/// `fixed` and `kept` follow the order of the schedule's lists. Gives 1 if hopeful code has
/// compared a NaN, and its results cannot be used.
using KernelFunction = int (*)(const double* fixed, const double* globals, const TableView* tables,
                               double* scalars, double* const* columns, double* const* kept);

std::string symbol_of(const ir::Schedule& schedule);

/// Returns the library functions that the code calls, and their addresses.
std::map<std::string, void*> emit_kernel(const ir::Schedule& schedule, int lanes, Outlook outlook,
                                         llvm::Module& module);

}  // namespace pspm::codegen

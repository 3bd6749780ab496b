// Writes a schedule as one LLVM function, vectorised by construction.
#pragma once

#include <map>
#include <string>

#include "compiler/ir/schedule.hpp"

namespace llvm {
class Module;
}

namespace pspm::codegen {

/// Carrying a NaN through conditions doubles their cost. The fast path only notices one.
enum class NanHandling { fast_path, propagating };

/// `fixed` and `kept` follow the order of the schedule's lists. It returns 1 if the fast path has
/// compared a NaN, and then its results cannot be used.
using KernelFunction = int (*)(const double* fixed, const double* globals, const TableView* tables,
                               double* scalars, double* const* columns, double* const* kept,
                               double* scratch);

std::string symbol_of(const ir::Schedule& schedule);

struct KernelNeeds {
  std::map<std::string, void*> imports;  // the functions that it calls, and their addresses
  std::size_t scratch = 0;               // in doubles; the same for each NanHandling
};

KernelNeeds emit_kernel(const ir::Schedule& schedule, int lanes, NanHandling nan_handling,
                        llvm::Module& module);

}  // namespace pspm::codegen

// Has LLVM turn a module into machine code.
#pragma once

#include <string>

namespace llvm {
class Module;
}

namespace pspm::codegen {

/// The instructions that go with vectors of so many lanes. The code is the same on every x86-64
/// processor that has them.
std::string features_for(int lanes);

/// Says that the order of instructions matters, and is worth the time to choose.
void note_tight_loop(llvm::Module& module);

std::string object_code_of(llvm::Module& module, int lanes);
std::string assembly_of(llvm::Module& module, int lanes);

}  // namespace pspm::codegen

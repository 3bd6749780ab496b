// The built-in functions on LLVM values, scalar or vector.
#pragma once

#include <llvm/IR/IRBuilder.h>

#include <map>
#include <string>

#include "runtime/model/expr.hpp"

namespace pspm::codegen {

/// Lets a function use the widest vectors that its target has.
void prepare_for_vectors(llvm::Function& function);

/// The name of a function that replaces `count` values in place, for a multiple of `lanes`.
std::string batch_symbol(Op op, int lanes);

class VectorMath {
 public:
  /// `lanes` are those of the processor's vectors. Values may be wider.
  VectorMath(llvm::IRBuilder<>& builder, int lanes) : builder_(builder), lanes_(lanes) {}

  /// `live` masks the lanes that hold rows; it is null if all do.
  llvm::Value* call(Op op, llvm::ArrayRef<llvm::Value*> arguments, llvm::Value* live);

  /// The library functions that the code calls, and their addresses.
  [[nodiscard]] const std::map<std::string, void*>& imports() const { return imports_; }

  llvm::Value* exp_near_zero(llvm::Value* x, llvm::Value* live);
  llvm::Value* multiply_add(llvm::Value* a, llvm::Value* b, llvm::Value* c);

 private:
  llvm::Value* exp(llvm::Value* x);
  llvm::Value* log(llvm::Value* x);
  llvm::Value* scale_by_power_of_two(llvm::Value* x, llvm::Value* exponent, llvm::Value* shifted);
  llvm::Value* call_library(const std::string& name, llvm::ArrayRef<llvm::Value*> arguments,
                            llvm::Value* live);
  llvm::Value* call_symbol(const std::string& symbol, void* address,
                           llvm::ArrayRef<llvm::Value*> arguments);

  llvm::IRBuilder<>& builder_;
  int lanes_;
  std::map<std::string, void*> imports_;
};

}  // namespace pspm::codegen

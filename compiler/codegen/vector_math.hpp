// The built-in functions on LLVM values, scalar or vector.
#pragma once

#include <llvm/IR/IRBuilder.h>

#include <map>
#include <string>

#include "runtime/model/expr.hpp"

namespace pspm::codegen {

class VectorMath {
 public:
  explicit VectorMath(llvm::IRBuilder<>& builder) : builder_(builder) {}

  /// `live` masks the lanes that hold rows; it is null if all do.
  llvm::Value* call(Op op, llvm::ArrayRef<llvm::Value*> arguments, llvm::Value* live);

  /// The library functions that the code calls, and their addresses.
  [[nodiscard]] const std::map<std::string, void*>& imports() const { return imports_; }

  llvm::Value* exp_near_zero(llvm::Value* x, llvm::Value* live);
  llvm::Value* multiply_add(llvm::Value* a, llvm::Value* b, llvm::Value* c);

 private:
  llvm::Value* exp(llvm::Value* x);
  llvm::Value* log(llvm::Value* x);
  llvm::Value* scale_by_power_of_two(llvm::Value* x, llvm::Value* exponent);
  llvm::Value* call_library(const std::string& name, llvm::ArrayRef<llvm::Value*> arguments,
                            llvm::Value* live);
  llvm::Value* call_symbol(const std::string& symbol, void* address,
                           llvm::ArrayRef<llvm::Value*> arguments);

  llvm::IRBuilder<>& builder_;
  std::map<std::string, void*> imports_;
};

}  // namespace pspm::codegen

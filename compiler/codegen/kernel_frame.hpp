// The LLVM function of a kernel, and the memory that its arguments lead to.
#pragma once

#include <llvm/IR/IRBuilder.h>

namespace pspm::codegen {

class KernelFrame {
 public:
  /// These follow the order of KernelFunction.
  enum class Argument : std::uint8_t { fixed, globals, tables, scalars, columns, kept, scratch };

  /// Makes the function, and sets the builder at its start.
  KernelFrame(llvm::IRBuilder<>& builder, llvm::Module& module, const std::string& symbol);

  llvm::Value* argument(Argument which) { return function_->getArg(static_cast<unsigned>(which)); }

  /// `list` is `fixed` or `globals`.
  llvm::Value* number_in(Argument list, int index);

  /// `list` is `columns` or `kept`.
  llvm::Value* array_in(Argument list, int index);

  llvm::Value* column_of(int table, int column);
  llvm::Value* rows_of(int table);

  /// These move one row, or a vector of them from that one on.
  llvm::Value* load(llvm::Type* type, llvm::Value* array, llvm::Value* row);
  void store(llvm::Value* array, llvm::Value* row, llvm::Value* values);

 private:
  llvm::Value* load_unchanging(llvm::Type* type, llvm::Value* array, int index);

  llvm::IRBuilder<>& builder_;
  llvm::Function* function_;
};

}  // namespace pspm::codegen

// The values that a kernel's fast path takes not to be NaN, and the one sum that checks them all.
#pragma once

#include <llvm/ADT/SetVector.h>
#include <llvm/IR/IRBuilder.h>

namespace pspm::codegen {

class NanWatch {
 public:
  void add(llvm::Value* value) { watched_.insert(value); }

  /// Marks a value that cannot be NaN.
  void trust(llvm::Value* value) { covered_.insert(value); }

  /// Marks the result of an operation that gives NaN only from operands that are watched.
  llvm::Value* vouch_for(llvm::Value* value);

  /// Emits a sum that is NaN in the lanes where some value is, or null if none can be. Opposite
  /// infinities raise a false alarm, which only costs time.
  llvm::Value* emit(llvm::IRBuilder<>& builder);

 private:
  void cover_sources_of(llvm::Value* value);

  llvm::SetVector<llvm::Value*> watched_;
  llvm::DenseSet<llvm::Value*> covered_;
};

}  // namespace pspm::codegen

#include "compiler/codegen/nan_watch.hpp"

namespace pspm::codegen {

using llvm::Value;

Value* NanWatch::vouch_for(Value* value) {
  if (llvm::isa<llvm::SelectInst>(value)) {  // and not folded into one of its operands
    covered_.insert(value);
  }
  return value;
}

// Arithmetic passes a NaN on, so a check of its result serves its operands too.
void NanWatch::cover_sources_of(Value* value) {
  for (std::vector pending{value}; !pending.empty();) {
    Value* next = pending.back();
    pending.pop_back();
    if (!llvm::isa<llvm::BinaryOperator, llvm::UnaryOperator>(next)) {
      continue;
    }
    for (Value* operand : llvm::cast<llvm::Instruction>(next)->operands()) {
      if (covered_.insert(operand).second) {
        pending.push_back(operand);
      }
    }
  }
}

Value* NanWatch::emit(llvm::IRBuilder<>& builder) {
  for (Value* value : watched_) {
    cover_sources_of(value);
  }
  watched_.remove_if([this](Value* value) {
    const auto* constant = llvm::dyn_cast<llvm::Constant>(value);
    return covered_.contains(value) || (constant != nullptr && !constant->isNaN());
  });
  Value* sum = nullptr;
  for (Value* value : watched_) {
    sum = sum != nullptr ? builder.CreateFAdd(sum, value) : value;
  }
  return sum;
}

}  // namespace pspm::codegen

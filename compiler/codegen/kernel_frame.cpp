#include "compiler/codegen/kernel_frame.hpp"

#include "compiler/machine/vector_math.hpp"
#include "runtime/model/kernel.hpp"

namespace pspm::codegen {

using llvm::Value;

static_assert(sizeof(TableView) == 2 * sizeof(void*));

KernelFrame::KernelFrame(llvm::IRBuilder<>& builder, llvm::Module& module,
                         const std::string& symbol)
    : builder_(builder) {
  constexpr std::array names{"fixed", "globals", "tables", "scalars", "columns", "kept", "scratch"};
  const llvm::SmallVector<llvm::Type*> pointers(names.size(), builder.getPtrTy());
  function_ = llvm::Function::Create(llvm::FunctionType::get(builder.getInt32Ty(), pointers, false),
                                     llvm::Function::ExternalLinkage, symbol, module);
  prepare_for_vectors(*function_);
  for (auto& each : function_->args()) {
    each.setName(names[each.getArgNo()]);
  }
  builder.SetInsertPoint(llvm::BasicBlock::Create(builder.getContext(), "entry", function_));
}

// No store of the kernel changes it, so LLVM may read it again instead of holding on to it.
Value* KernelFrame::load_unchanging(llvm::Type* type, Value* array, int index) {
  auto* loaded = builder_.CreateLoad(type, builder_.CreateConstGEP1_32(type, array, index));
  loaded->setMetadata(llvm::LLVMContext::MD_invariant_load,
                      llvm::MDNode::get(builder_.getContext(), {}));
  return loaded;
}

Value* KernelFrame::number_in(Argument list, int index) {
  return load_unchanging(builder_.getDoubleTy(), argument(list), index);
}

Value* KernelFrame::array_in(Argument list, int index) {
  return load_unchanging(builder_.getPtrTy(), argument(list), index);
}

Value* KernelFrame::column_of(int table, int column) {
  return load_unchanging(builder_.getPtrTy(), array_in(Argument::tables, 2 * table), column);
}

Value* KernelFrame::rows_of(int table) {
  return load_unchanging(builder_.getInt64Ty(), argument(Argument::tables), 2 * table + 1);
}

Value* KernelFrame::load(llvm::Type* type, Value* array, Value* row) {
  return builder_.CreateAlignedLoad(type, builder_.CreateGEP(builder_.getDoubleTy(), array, row),
                                    llvm::Align(sizeof(double)));
}

void KernelFrame::store(Value* array, Value* row, Value* values) {
  builder_.CreateAlignedStore(values, builder_.CreateGEP(builder_.getDoubleTy(), array, row),
                              llvm::Align(sizeof(double)));
}

}  // namespace pspm::codegen

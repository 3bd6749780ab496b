// The build runs this to write the object file with the functions that kernels call for batches.
// They come from the same code as inlined calls do, and so give the same digits.
#include <fmt/format.h>
#include <llvm/IR/Module.h>

#include <fstream>

#include "compiler/ir/loop_fission.hpp"
#include "compiler/ir/operations.hpp"
#include "compiler/machine/object_code.hpp"
#include "compiler/machine/vector_math.hpp"

namespace pspm::codegen {
namespace {

#ifdef __x86_64__
constexpr std::array all_lanes{2, 4, 8};
#else
constexpr std::array all_lanes{2};
#endif

// Replaces values from `first` on, for as long as `width` are left. Returns where it has stopped.
llvm::Value* emit_loop(llvm::IRBuilder<>& builder, Op op, int lanes, int width,
                       llvm::Value* first) {
  auto* before = builder.GetInsertBlock();
  llvm::Function* function = before->getParent();
  auto* head = llvm::BasicBlock::Create(builder.getContext(), "head", function);
  auto* body = llvm::BasicBlock::Create(builder.getContext(), "body", function);
  auto* done = llvm::BasicBlock::Create(builder.getContext(), "done", function);
  builder.CreateBr(head);
  builder.SetInsertPoint(head);
  auto* index = builder.CreatePHI(builder.getInt64Ty(), 2);
  llvm::Value* next = builder.CreateAdd(index, builder.getInt64(width));
  index->addIncoming(first, before);
  index->addIncoming(next, body);
  builder.CreateCondBr(builder.CreateICmpULE(next, function->getArg(1)), body, done);

  builder.SetInsertPoint(body);
  const llvm::Align alignment(sizeof(double));
  llvm::Value* place = builder.CreateGEP(builder.getDoubleTy(), function->getArg(0), index);
  llvm::Value* values = builder.CreateAlignedLoad(
      llvm::FixedVectorType::get(builder.getDoubleTy(), width), place, alignment);
  builder.CreateAlignedStore(VectorMath(builder, lanes).call(op, {values}, nullptr), place,
                             alignment);
  builder.CreateBr(head);
  builder.SetInsertPoint(done);
  return index;
}

llvm::Constant* emit_function(llvm::Module& module, Op op, int lanes) {
  llvm::IRBuilder<> builder(module.getContext());
  auto* function = llvm::Function::Create(
      llvm::FunctionType::get(builder.getVoidTy(), {builder.getPtrTy(), builder.getInt64Ty()},
                              false),
      llvm::Function::InternalLinkage, batch_symbol(op, lanes), module);
  prepare_for_vectors(*function);
  function->addFnAttr("target-features", features_for(lanes));
  builder.SetInsertPoint(llvm::BasicBlock::Create(module.getContext(), "entry", function));
  llvm::Value* first = builder.getInt64(0);
  // The main loop is unrolled, since one vector leaves the processor waiting for each result. The
  // count is tuned: more vectors hide more latency, until the registers run out.
  constexpr int unrolled = 4;
  for (const int vectors : {unrolled, 1}) {
    first = emit_loop(builder, op, lanes, vectors * lanes, first);
  }
  builder.CreateRetVoid();
  return function;
}

std::string batch_functions() {
  llvm::LLVMContext context;
  llvm::Module module("batch_functions", context);
  std::vector<llvm::Constant*> functions;
  for (const int lanes : all_lanes) {
    for (const Op op : ir::batched_functions) {
      functions.push_back(emit_function(module, op, lanes));
    }
  }
  auto* type = llvm::ArrayType::get(llvm::PointerType::get(context, 0), functions.size());
  auto* table =
      llvm::cast<llvm::GlobalVariable>(module.getOrInsertGlobal("pspm_batch_functions", type));
  table->setInitializer(llvm::ConstantArray::get(type, functions));
  table->setConstant(true);
  table->setVisibility(llvm::GlobalValue::HiddenVisibility);
  note_tight_loop(module);
  return object_code_of(module, all_lanes[0]);
}

}  // namespace
}  // namespace pspm::codegen

int main(int count, char** arguments) {
  if (count != 2) {
    return 2;
  }
  std::ofstream file(arguments[1], std::ios::binary);
  file << pspm::codegen::batch_functions() << std::flush;
  return file ? 0 : 1;
}

#include "compiler/codegen/tile.hpp"

#include <llvm/IR/Module.h>

#include <algorithm>
#include <bit>

#include "compiler/machine/vector_math.hpp"

// machine/main.cpp writes this table. It has each batched function for each vector width.
extern "C" void* const pspm_batch_functions[];

namespace pspm::codegen {
namespace {

using llvm::Value;

void* batch_function(Op op, int lanes) {
  const auto& all = ir::batched_functions;
  const auto width = std::countr_zero(static_cast<unsigned>(lanes)) - 1;
  return pspm_batch_functions[width * all.size() + (std::ranges::find(all, op) - all.begin())];
}

}  // namespace

Tile::Tile(llvm::IRBuilder<>& builder, Value* scratch, int lanes, std::span<const ir::Stage> stages,
           Value* first, Value* count)
    : builder_(builder),
      scratch_(scratch),
      lanes_(lanes),
      first_(first),
      end_(builder.CreateBinaryIntrinsic(llvm::Intrinsic::umin, count,
                                         builder.CreateAdd(first, builder.getInt64(rows)))) {
  for (const ir::Stage& stage : stages) {
    for (const Expr node : stage.live_out) {
      make_room(std::span(&node, 1));
    }
    for (const auto& batch : stage.batches) {
      make_room(batch);
    }
  }
}

// The members take turns with a vector each, so that however few the rows, they leave no gaps.
void Tile::make_room(std::span<const Expr> group) {
  for (std::size_t i = 0; i < group.size(); ++i) {
    places_[group[i]] = {size_ + i * lanes_, group.size()};
  }
  size_ += group.size() * rows;
}

Value* Tile::address(Expr node, Value* row) {
  const auto [first, stride] = places_.at(node);
  Value* offset = builder_.CreateMul(builder_.CreateSub(row, first_), builder_.getInt64(stride));
  llvm::Type* number = builder_.getDoubleTy();
  return builder_.CreateConstGEP1_64(number, builder_.CreateGEP(number, scratch_, offset), first);
}

Value* Tile::load(Expr node, Value* row) {
  return builder_.CreateLoad(llvm::FixedVectorType::get(builder_.getDoubleTy(), lanes_),
                             address(node, row));
}

void Tile::store(Expr node, Value* row, Value* values) {
  builder_.CreateStore(values, address(node, row));
}

void Tile::call_batches(const ir::Stage& stage, std::map<std::string, void*>& imports) {
  Value* count =
      builder_.CreateAdd(builder_.CreateSub(end_, first_), builder_.getInt64(lanes_ - 1));
  count = builder_.CreateAnd(count, -lanes_);
  for (const auto& batch : stage.batches) {
    const std::string symbol = batch_symbol(batch[0]->op, lanes_);
    imports[symbol] = batch_function(batch[0]->op, lanes_);
    const auto callee = builder_.GetInsertBlock()->getModule()->getOrInsertFunction(
        symbol, builder_.getVoidTy(), builder_.getPtrTy(), builder_.getInt64Ty());
    builder_.CreateCall(callee, {address(batch[0], first_),
                                 builder_.CreateMul(count, builder_.getInt64(batch.size()))});
  }
}

}  // namespace pspm::codegen

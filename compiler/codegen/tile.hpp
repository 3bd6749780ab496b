// Loop tiling: the stages of a split loop run over some rows at a time, and pass on their values in
// this scratch memory.
#pragma once

#include <llvm/IR/IRBuilder.h>

#include <map>

#include "compiler/ir/loop_fission.hpp"

namespace pspm::codegen {

class Tile {
 public:
  static constexpr int rows = 64;  // few enough to stay in the L1 cache

  /// The tile starts at row `first` of a table of `count`.
  Tile(llvm::IRBuilder<>& builder, llvm::Value* scratch, int lanes,
       std::span<const ir::Stage> stages, llvm::Value* first, llvm::Value* count);

  [[nodiscard]] llvm::Value* end() const { return end_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool holds(Expr node) const { return places_.contains(node); }

  llvm::Value* load(Expr node, llvm::Value* row);

  /// For a batched call the `values` are its arguments.
  void store(Expr node, llvm::Value* row, llvm::Value* values);

  /// Turns those arguments into results, and notes the functions that do it.
  void call_batches(const ir::Stage& stage, std::map<std::string, void*>& imports);

 private:
  struct Place {
    std::size_t first;
    std::size_t stride;
  };

  void make_room(std::span<const Expr> group);
  llvm::Value* address(Expr node, llvm::Value* row);

  llvm::IRBuilder<>& builder_;
  llvm::Value* scratch_;
  int lanes_;
  llvm::Value* first_;
  llvm::Value* end_;
  std::size_t size_ = 0;
  std::unordered_map<Expr, Place> places_;
};

}  // namespace pspm::codegen

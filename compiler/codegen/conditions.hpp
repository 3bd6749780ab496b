// Comparisons, logic and choices on LLVM values, where a NaN leaves a condition undecided.
#pragma once

#include "compiler/codegen/nan_watch.hpp"
#include "runtime/model/expr.hpp"

namespace pspm::codegen {

/// A number, or a condition together with whether it is undecided (null if it never is). An
/// undecided condition has the value false.
struct Emitted {
  llvm::Value* value = nullptr;
  llvm::Value* undecided = nullptr;
};

class Conditions {
 public:
  explicit Conditions(llvm::IRBuilder<>& builder) : builder_(builder) {}

  /// On the fast path, whatever is compared is taken not to be NaN, and this checks that it was
  /// not.
  NanWatch* watch = nullptr;

  /// Applies a node that is a condition, a `select`, a `min` or a `max`.
  Emitted apply(const Node& node, const std::array<Emitted, 3>& in);

  /// In memory a condition is 1, 0 or NaN.
  Emitted from_number(llvm::Value* number);
  llvm::Value* to_number(Emitted emitted);

 private:
  Emitted compare(llvm::CmpInst::Predicate predicate, llvm::Value* a, llvm::Value* b);
  llvm::Value* extreme(llvm::CmpInst::Predicate wins, llvm::Value* a, llvm::Value* b);
  llvm::Value* test_bit(llvm::Value* word, int index);
  Emitted opposite(Emitted a);
  Emitted either(Emitted a, Emitted b);
  Emitted both(Emitted a, Emitted b);
  Emitted choose(Emitted condition, Emitted then, Emitted otherwise);
  llvm::Value* any_of(llvm::Value* a, llvm::Value* b);
  llvm::Value* select(llvm::Value* condition, llvm::Value* then, llvm::Value* otherwise);

  llvm::IRBuilder<>& builder_;
};

}  // namespace pspm::codegen

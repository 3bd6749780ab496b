// A loop over rows that carries vectors of running totals.
#pragma once

#include <functional>

#include "compiler/codegen/conditions.hpp"
#include "compiler/machine/vector_math.hpp"

namespace pspm::codegen {

class CountedLoops {
 public:
  CountedLoops(llvm::IRBuilder<>& builder, VectorMath& math, Conditions& conditions, int lanes)
      : builder_(builder),
        math_(math),
        conditions_(conditions),
        vector_(llvm::FixedVectorType::get(builder.getDoubleTy(), lanes)) {}

  /// What a total gains: `value`, or in one rounding its product with `factor`.
  struct Term {
    llvm::Value* value;
    llvm::Value* factor = nullptr;
  };
  using Totals = std::vector<llvm::Value*>;
  using Body = std::function<std::vector<Term>(llvm::Value* index)>;

  /// Runs `body` for index = first, first + step, ... below `end`. It returns a term for each
  /// total.
  Totals accumulate(llvm::Value* first, llvm::Value* end, int step, Totals totals,
                    const Body& body);

  llvm::Value* zero() { return llvm::Constant::getNullValue(vector_); }
  llvm::Value* add_lanes(llvm::Value* numbers);

  /// The lanes that hold rows; null while all do. A body may set it for itself.
  llvm::Value* live = nullptr;

 private:
  llvm::Value* plus(llvm::Value* total, Term term);

  llvm::IRBuilder<>& builder_;
  VectorMath& math_;
  Conditions& conditions_;
  llvm::Type* vector_;
  int depth_ = 0;
};

}  // namespace pspm::codegen

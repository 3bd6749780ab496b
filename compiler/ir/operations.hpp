// What each operation is called, what it computes, and its derivative.
#pragma once

#include <span>
#include <string_view>

#include "runtime/model/expr.hpp"

namespace pspm::ir {

/// A built-in function of one argument. Its name is also its name in the C library.
struct Function {
  Op op;
  std::string_view name;
  double (*value)(double);
  Expr (*slope)(Expr argument, Expr result);
};

std::span<const Function> functions();

/// Null if `op` is not such a function.
const Function* function_of(Op op);

std::string_view name_of(Op op);

}  // namespace pspm::ir

// Loop fission cuts a loop at its calls of `exp` and `log`, so that each is done for many rows and
// calls at once:
//
//     exp(a * log(x)) + exp(b * log(x))  ->  stage 0: x             then log of that
//                                            stage 1: a * L, b * L  then exp of both
//                                            stage 2: the sum
//
// A processor overlaps calls that stand side by side, but not those in one long chain. And code
// that was built ahead need not be compiled again for each call.
#pragma once

#include "compiler/ir/schedule.hpp"

namespace pspm::ir {

inline constexpr std::array batched_functions{Op::exp, Op::log, Op::logistic};

bool is_batched(Expr node);

struct Stage {
  std::vector<Expr> nodes;                 // operands first
  std::vector<Expr> live_out;              // those of them that later stages read
  std::vector<std::vector<Expr>> batches;  // calls of one function each, whose arguments are ready
};

/// Everything is put as late as it can be. The last stage has no batches, and gives the `results`.
std::vector<Stage> loop_fission(const Loop& loop, std::span<const Expr> results);

}  // namespace pspm::ir

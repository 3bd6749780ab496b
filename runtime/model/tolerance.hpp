// Tolerant comparison, as in APL, so that rounding never decides a tie:
//
//     a <= b   is   a <= b + slack,        a < b   is   a < b - slack
//
// The slack is a small share of the terms that make up a and b. An age is the time less the time of
// birth, so its slack grows with the time, as its rounding error does. A tolerant `floor` rounds up
// within the slack. A tolerant a - b is 0 at a tie, a / b is 1, and log(a) is 0 if a ties with 1.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm {

/// This is some hundreds of roundings, and still finer than any model is solved.
constexpr double comparison_tolerance = 1e-13;

/// Whether a formula reads the time, the day or an age.
bool reads_clock(Expr formula);

/// The tolerant form of an operation.
Expr tolerant(Op op, Expr a, Expr b = {});

/// How far `a` and `b` may differ and still tie.
Expr comparison_slack(Expr a, Expr b);

/// A tolerant node in exact operations.
Expr expand_tolerance(const Node& node);
KernelSpec expand_tolerances(KernelSpec spec);

}  // namespace pspm

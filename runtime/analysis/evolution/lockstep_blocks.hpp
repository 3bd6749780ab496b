// Event blocks that the copies of a population can run in step.
//
// A statement runs for a whole population before the next. If each species ran its whole block in
// turn, then in `spawn eggs / (1 + sum(f in fish: f.eggs)); eggs = 0` the second would find the
// first's eggs gone. So each statement becomes a block, which all species run before the next. One
// that changes individuals takes its sums from temporaries, which a block before it has set.
// Conditions are not looked at between the pieces, as they are not within a block.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::evolution {

inline bool is_sum(Expr node) { return node->op == Op::sum || node->op == Op::pair_sum; }

/// Splits the blocks of these populations that read a sum over any of them.
void split_into_lockstep_blocks(Model& model, const std::vector<int>& populations);

}  // namespace pspm::evolution

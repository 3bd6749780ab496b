#include "compiler/codegen/counted_loop.hpp"

namespace pspm::codegen {

using llvm::Value;

Value* CountedLoops::plus(Value* total, Term term) {
  Value* sum = term.factor == nullptr ? builder_.CreateFAdd(total, term.value)
                                      : math_.multiply_add(term.value, term.factor, total);
  return live != nullptr ? builder_.CreateSelect(live, sum, total) : sum;
}

CountedLoops::Totals CountedLoops::accumulate(Value* first, Value* end, int step, Totals totals,
                                              const Body& body) {
  auto* before = builder_.GetInsertBlock();
  auto* head = llvm::BasicBlock::Create(builder_.getContext(), "loop", before->getParent());
  auto* after = llvm::BasicBlock::Create(builder_.getContext(), "done", before->getParent());
  builder_.CreateCondBr(builder_.CreateICmpULT(first, end), head, after);

  builder_.SetInsertPoint(head);
  auto* index = builder_.CreatePHI(builder_.getInt64Ty(), 2, "row");
  index->addIncoming(first, before);
  Value* const outer_live = live;
  NanWatch* const outer = conditions_.watch;
  NanWatch inner;
  conditions_.watch = outer != nullptr ? &inner : nullptr;
  ++depth_;
  std::vector<Term> terms = body(index);
  --depth_;
  conditions_.watch = outer;
  Value* alarm = inner.emit(builder_);
  if (alarm != nullptr) {
    terms.push_back({alarm});
    totals.push_back(zero());
  }
  auto* last = builder_.GetInsertBlock();
  Totals results(totals.size());
  for (std::size_t i = 0; i < totals.size(); ++i) {
    auto* running = llvm::PHINode::Create(vector_, 2, "total", head->begin());
    results[i] = plus(running, terms[i]);
    running->addIncoming(totals[i], before);
    running->addIncoming(results[i], last);
  }
  live = outer_live;
  Value* next = builder_.CreateAdd(index, builder_.getInt64(step), "", true, true);
  index->addIncoming(next, last);
  builder_.CreateCondBr(builder_.CreateICmpULT(next, end), head, after);

  after->moveAfter(last);
  builder_.SetInsertPoint(after);
  for (std::size_t i = 0; i < totals.size(); ++i) {
    auto* merged = builder_.CreatePHI(vector_, 2);
    merged->addIncoming(totals[i], before);
    merged->addIncoming(results[i], last);
    totals[i] = merged;
  }
  if (alarm != nullptr) {
    outer->add(depth_ > 0 ? totals.back() : add_lanes(totals.back()));
    totals.pop_back();
  }
  return totals;
}

Value* CountedLoops::add_lanes(Value* numbers) {
  auto* total =
      builder_.CreateFAddReduce(llvm::ConstantFP::getNegativeZero(builder_.getDoubleTy()), numbers);
  total->setHasAllowReassoc(true);
  return total;
}

}  // namespace pspm::codegen

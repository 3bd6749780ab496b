#include "compiler/codegen/conditions.hpp"

#include <llvm/IR/PatternMatch.h>

namespace pspm::codegen {

using llvm::Value;

Emitted Conditions::apply(const Node& node, const std::array<Emitted, 3>& in) {
  Value* a = in[0].value;
  Value* b = in[1].value;
  switch (node.op) {
    case Op::min: return {extreme(llvm::CmpInst::FCMP_OLT, a, b)};
    case Op::max: return {extreme(llvm::CmpInst::FCMP_OGT, a, b)};
    case Op::less: return compare(llvm::CmpInst::FCMP_OLT, a, b);
    case Op::less_equal: return compare(llvm::CmpInst::FCMP_OLE, a, b);
    case Op::equal: return compare(llvm::CmpInst::FCMP_OEQ, a, b);
    case Op::both: return both(in[0], in[1]);
    case Op::either: return either(in[0], in[1]);
    case Op::opposite: return opposite(in[0]);
    case Op::holds: return {a};
    case Op::bit: return {test_bit(a, node.index)};
    default: return choose(in[0], in[1], in[2]);
  }
}

Emitted Conditions::compare(llvm::CmpInst::Predicate predicate, Value* a, Value* b) {
  if (watch == nullptr) {
    return {builder_.CreateFCmp(predicate, a, b), builder_.CreateFCmpUNO(a, b)};
  }
  watch->add(a);
  watch->add(b);
  // This form lets `x <= 0` and `x > 0` share one comparison.
  return {predicate == llvm::CmpInst::FCMP_OLE ? builder_.CreateNot(builder_.CreateFCmpOLT(b, a))
                                               : builder_.CreateFCmp(predicate, a, b)};
}

Value* Conditions::extreme(llvm::CmpInst::Predicate wins, Value* a, Value* b) {
  Value* winner = builder_.CreateSelect(builder_.CreateFCmp(wins, a, b), a, b);
  if (watch == nullptr) {
    return builder_.CreateSelect(builder_.CreateFCmpUNO(a, a), a, winner);
  }
  watch->add(a);
  watch->add(b);
  return watch->vouch_for(winner);
}

// The bit becomes the sign bit, which x86 blends by.
Value* Conditions::test_bit(Value* word, int index) {
  auto* bits = word->getType()->getWithNewType(builder_.getInt64Ty());
  return builder_.CreateIsNeg(builder_.CreateShl(builder_.CreateBitCast(word, bits), 63 - index));
}

Value* Conditions::any_of(Value* a, Value* b) {
  return a == nullptr ? b : b == nullptr ? a : builder_.CreateOr(a, b);
}

Emitted Conditions::opposite(Emitted a) {
  return {builder_.CreateNot(any_of(a.value, a.undecided)), a.undecided};
}

Emitted Conditions::either(Emitted a, Emitted b) {
  Value* holds = builder_.CreateOr(a.value, b.value);
  Value* doubt = any_of(a.undecided, b.undecided);
  return {holds, doubt != nullptr ? builder_.CreateAnd(doubt, builder_.CreateNot(holds)) : nullptr};
}

Emitted Conditions::both(Emitted a, Emitted b) {
  return a.undecided == nullptr && b.undecided == nullptr
             ? Emitted{builder_.CreateAnd(a.value, b.value)}
             : opposite(either(opposite(a), opposite(b)));
}

// A choice against 0 is a mask. Two masks are cheaper than comparing again for an opposite.
Value* Conditions::select(Value* condition, Value* then, Value* otherwise) {
  namespace is = llvm::PatternMatch;
  Value* rules_out = nullptr;
  Value* rest = nullptr;
  if (is::match(otherwise, is::m_PosZeroFP()) &&
      is::match(condition, is::m_c_And(is::m_Not(is::m_Value(rules_out)), is::m_Value(rest)))) {
    return builder_.CreateSelect(rules_out, otherwise, select(rest, then, otherwise));
  }
  return builder_.CreateSelect(condition, then, otherwise);
}

Emitted Conditions::choose(Emitted condition, Emitted then, Emitted otherwise) {
  if (!then.value->getType()->isFPOrFPVectorTy()) {
    return from_number(choose(condition, {to_number(then)}, {to_number(otherwise)}).value);
  }
  Value* chosen = select(condition.value, then.value, otherwise.value);
  if (condition.undecided == nullptr) {
    return {chosen};
  }
  return {builder_.CreateSelect(condition.undecided, llvm::ConstantFP::getNaN(chosen->getType()),
                                chosen)};
}

Emitted Conditions::from_number(Value* number) {
  return compare(llvm::CmpInst::FCMP_OEQ, number, llvm::ConstantFP::get(number->getType(), 1));
}

Value* Conditions::to_number(Emitted emitted) {
  llvm::Type* type = emitted.value->getType();
  if (type->isFPOrFPVectorTy()) {
    return emitted.value;
  }
  type = type->getWithNewType(builder_.getDoubleTy());
  return choose(emitted, {llvm::ConstantFP::get(type, 1)}, {llvm::ConstantFP::get(type, 0)}).value;
}

}  // namespace pspm::codegen

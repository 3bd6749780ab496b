#include "compiler/machine/vector_math.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <llvm/IR/IntrinsicsX86.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>

#include <numbers>

#include "compiler/ir/operations.hpp"

namespace pspm::codegen {
namespace {

using llvm::Value;

// Adding this rounds a small number to a whole one, which lands in the low bits of the mantissa.
constexpr double rounding_shift = 0x1.8p52;
constexpr double exponent_bias = 1023;

constexpr double ln2_head = 0x1.62e42fep-1;  // short, so that k * ln2_head is exact
constexpr double ln2_tail = 0x1.f473de6af278fp-30;

// exp underflows to 0 below the first, and overflows above the second.
constexpr double least_exponent = -750;
constexpr double most_exponent = 710;

unsigned lanes_of(Value* value) {
  const auto* type = llvm::dyn_cast<llvm::FixedVectorType>(value->getType());
  return type != nullptr ? type->getNumElements() : 1;
}

Value* like(Value* model, double number) { return llvm::ConstantFP::get(model->getType(), number); }

void* find_in(const char* library, const std::string& symbol) {
  void* handle = dlopen(library, RTLD_LAZY);
  return handle != nullptr ? dlsym(handle, symbol.c_str()) : nullptr;
}

}  // namespace

void prepare_for_vectors(llvm::Function& function) {
  function.addFnAttr(llvm::Attribute::NoUnwind);
  function.addFnAttr("tune-cpu", "generic");
  function.addFnAttr("prefer-vector-width", "512");
  function.addFnAttr("min-legal-vector-width", "512");
}

std::string batch_symbol(Op op, int lanes) {
  return fmt::format("{}_in_{}_lanes", ir::name_of(op), lanes);
}

Value* VectorMath::call(Op op, llvm::ArrayRef<Value*> arguments, Value* live) {
  Value* x = arguments[0];
  switch (op) {
    case Op::abs: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, x);
    case Op::floor: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::floor, x);
    case Op::sqrt: return builder_.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, x);
    case Op::exp: return lanes_of(x) > 1 ? exp(x) : call_library("exp", arguments, live);
    case Op::log: return lanes_of(x) > 1 ? log(x) : call_library("log", arguments, live);
    case Op::logistic: {
      Value* odds_against = call(Op::exp, {builder_.CreateFNeg(x)}, live);
      return builder_.CreateFDiv(like(x, 1), builder_.CreateFAdd(like(x, 1), odds_against));
    }
    case Op::power: return call_library("pow", arguments, live);
    default: return call_library(std::string(ir::name_of(op)), arguments, live);
  }
}

// This exp is our own, since it must also serve inline, where a call would spill all registers.
// exp(x) = 2^k exp(r) with |r| <= ln(2)/2 (Cody and Waite's reduction); the Taylor series of
// exp(r) to degree 13 is off by 4e-18.
Value* VectorMath::exp(Value* x) {
  x = builder_.CreateSelect(builder_.CreateFCmpOGT(like(x, least_exponent), x),
                            like(x, least_exponent), x);
  x = builder_.CreateSelect(builder_.CreateFCmpOLT(like(x, most_exponent), x),
                            like(x, most_exponent), x);
  Value* shift = like(x, rounding_shift + 2 * exponent_bias);
  Value* shifted = multiply_add(x, like(x, std::numbers::log2e), shift);
  Value* k = builder_.CreateFSub(shifted, shift);
  Value* r = multiply_add(k, like(x, -ln2_tail), multiply_add(k, like(x, -ln2_head), x));

  // Odd and even terms are summed apart, which halves the chain of dependent instructions.
  std::array<double, 14> coefficient{1};
  for (std::size_t n = 1; n < coefficient.size(); ++n) {
    coefficient[n] = coefficient[n - 1] / static_cast<double>(n);
  }
  Value* square = builder_.CreateFMul(r, r);
  Value* even = like(x, coefficient[12]);
  Value* odd = like(x, coefficient[13]);
  for (int n = 10; n >= 2; n -= 2) {
    even = multiply_add(even, square, like(x, coefficient[n]));
    odd = multiply_add(odd, square, like(x, coefficient[n + 1]));
  }
  Value* excess = multiply_add(multiply_add(odd, r, even), square, r);
  return scale_by_power_of_two(builder_.CreateFAdd(excess, like(x, 1)), k, shifted);
}

// If every lane is within 1/32 of 0, the Taylor series to degree 7 is off by 2e-17.
Value* VectorMath::exp_near_zero(Value* x, Value* live) {
  if (lanes_of(x) == 1) {
    return call(Op::exp, {x}, live);
  }
  auto& context = builder_.getContext();
  llvm::Function* function = builder_.GetInsertBlock()->getParent();
  auto* near = llvm::BasicBlock::Create(context, "near", function);
  auto* far = llvm::BasicBlock::Create(context, "far", function);
  auto* done = llvm::BasicBlock::Create(context, "joined", function);
  Value* is_far = builder_.CreateFCmpOGT(call(Op::abs, {x}, live), like(x, 1.0 / 32));
  builder_.CreateCondBr(builder_.CreateOrReduce(is_far), far, near,
                        llvm::MDBuilder(context).createUnlikelyBranchWeights());
  builder_.SetInsertPoint(near);
  double coefficient = 1.0 / 5040;
  Value* series = like(x, coefficient);
  for (int n = 7; n > 0; --n) {
    coefficient = n > 2 ? coefficient * n : 1;
    series = multiply_add(series, x, like(x, coefficient));
  }
  builder_.CreateBr(done);
  builder_.SetInsertPoint(far);
  Value* general = exp(x);
  builder_.CreateBr(done);
  builder_.SetInsertPoint(done);
  auto* result = builder_.CreatePHI(x->getType(), 2);
  result->addIncoming(series, near);
  result->addIncoming(general, far);
  return result;
}

// This log is our own too. With x = 2^k (1 + f) and 1 + f within a factor of 1.42 of 1,
// log(1 + f) = 2 atanh(s) for s = f / (2 + f), whose series to degree 21 is off by 6e-19 of it.
Value* VectorMath::log(Value* x) {
  Value* is_tiny = builder_.CreateFCmpOLT(x, like(x, 0x1p-1022));
  Value* scaled = builder_.CreateSelect(is_tiny, builder_.CreateFMul(x, like(x, 0x1p54)), x);
  auto* bits = x->getType()->getWithNewType(builder_.getInt64Ty());
  const auto bits_of = [&](Value* value) { return builder_.CreateBitCast(value, bits); };
  Value* lowest = bits_of(like(x, std::numbers::sqrt2 / 2));
  Value* moved =
      builder_.CreateAdd(bits_of(scaled), builder_.CreateSub(bits_of(like(x, 1)), lowest));
  Value* exponent = builder_.CreateOr(builder_.CreateLShr(moved, 52), bits_of(like(x, 0x1p52)));
  Value* bias = builder_.CreateSelect(is_tiny, like(x, 0x1p52 + 1023 + 54), like(x, 0x1p52 + 1023));
  Value* k = builder_.CreateFSub(builder_.CreateBitCast(exponent, x->getType()), bias);
  Value* mantissa = builder_.CreateAdd(builder_.CreateAnd(moved, (1ULL << 52U) - 1), lowest);
  Value* f = builder_.CreateFSub(builder_.CreateBitCast(mantissa, x->getType()), like(x, 1));

  Value* s = builder_.CreateFDiv(f, builder_.CreateFAdd(f, like(x, 2)));
  Value* square = builder_.CreateFMul(s, s);
  Value* fourth = builder_.CreateFMul(square, square);
  Value* even = like(x, 2.0 / 19);
  Value* odd = like(x, 2.0 / 21);
  for (int n = 15; n >= 3; n -= 4) {
    even = multiply_add(even, fourth, like(x, 2.0 / n));
    odd = multiply_add(odd, fourth, like(x, 2.0 / (n + 2)));
  }
  // As 2 s = f - s f, the rounding of s touches only the smaller part.
  Value* rest = multiply_add(multiply_add(odd, square, even), square, builder_.CreateFNeg(f));
  Value* small = multiply_add(s, rest, multiply_add(k, like(x, ln2_tail), f));

  // For 0, infinity and what is negative or NaN, k becomes what the logarithm is.
  Value* special = builder_.CreateSelect(builder_.CreateFCmpOEQ(x, like(x, 0)), like(x, -HUGE_VAL),
                                         like(x, NAN));
  k = builder_.CreateSelect(builder_.CreateFCmpOGT(x, like(x, 0)), k, special);
  k = builder_.CreateSelect(builder_.CreateFCmpOEQ(x, like(x, HUGE_VAL)), x, k);
  return multiply_add(k, like(x, ln2_head), small);
}

Value* VectorMath::multiply_add(Value* a, Value* b, Value* c) {
  return builder_.CreateIntrinsic(llvm::Intrinsic::fmuladd, {a->getType()}, {a, b, c});
}

// The low bits of `shifted` hold the exponent plus twice its bias.
Value* VectorMath::scale_by_power_of_two(Value* x, Value* exponent, Value* shifted) {
  if (lanes_ == 8 && lanes_of(x) == 8) {
    constexpr int current_rounding = 4;
    return builder_.CreateIntrinsic(
        llvm::Intrinsic::x86_avx512_mask_scalef_pd_512, {},
        {x, exponent, x, builder_.getInt8(0xFF), builder_.getInt32(current_rounding)});
  }
  // The power is applied in two halves, so that results near overflow and underflow come out right.
  Value* bits =
      builder_.CreateBitCast(shifted, x->getType()->getWithNewType(builder_.getInt64Ty()));
  Value* half = builder_.CreateShl(builder_.CreateLShr(bits, 1), 52);
  Value* rest = builder_.CreateSub(builder_.CreateShl(bits, 52), half);
  return builder_.CreateFMul(builder_.CreateFMul(x, builder_.CreateBitCast(half, x->getType())),
                             builder_.CreateBitCast(rest, x->getType()));
}

Value* VectorMath::call_library(const std::string& name, llvm::ArrayRef<Value*> arguments,
                                Value* live) {
  const unsigned lanes = lanes_of(arguments[0]);
  if (!arguments[0]->getType()->isVectorTy()) {
    return call_symbol(name, find_in("libm.so.6", name), arguments);
  }
  // Padding must not send the library down its slow path for special values.
  llvm::SmallVector<Value*> harmless;
  for (Value* argument : arguments) {
    harmless.push_back(live != nullptr ? builder_.CreateSelect(live, argument, like(argument, 1))
                                       : argument);
  }
  // The x86-64 vector function ABI, as glibc's libmvec names it.
  const char instruction_set = lanes == 8 ? 'e' : lanes == 4 ? 'd' : 'b';
  const std::string symbol = fmt::format("_ZGV{}N{}{}_{}", instruction_set, lanes,
                                         std::string(arguments.size(), 'v'), name);
  if (void* address = find_in("libmvec.so.1", symbol)) {
    return call_symbol(symbol, address, harmless);
  }
  Value* result = harmless[0];
  for (unsigned lane = 0; lane < lanes; ++lane) {
    llvm::SmallVector<Value*> scalars;
    for (Value* argument : harmless) {
      scalars.push_back(builder_.CreateExtractElement(argument, lane));
    }
    result = builder_.CreateInsertElement(result, call_library(name, scalars, nullptr), lane);
  }
  return result;
}

Value* VectorMath::call_symbol(const std::string& symbol, void* address,
                               llvm::ArrayRef<Value*> arguments) {
  imports_[symbol] = address;
  llvm::Type* type = arguments[0]->getType();
  const llvm::SmallVector<llvm::Type*> types(arguments.size(), type);
  const auto callee = builder_.GetInsertBlock()->getModule()->getOrInsertFunction(
      symbol, llvm::FunctionType::get(type, types, false));
  return builder_.CreateCall(callee, arguments);
}

}  // namespace pspm::codegen

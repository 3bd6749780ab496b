// The value of each operation. It is inline so that a call for one row compiles to no loop.
#pragma once

#include <bit>
#include <cmath>
#include <functional>

#include "compiler/ir/operations.hpp"

namespace pspm::ir {

/// A row of values, or one value for every row if `stride` is 0.
struct Operand {
  const double* values = nullptr;
  std::size_t stride = 0;
};

inline double decided(double a, double b, bool outcome) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(outcome);
}

/// Applies an operation, with its node's `index`, to `count` rows. Conditions are 1, 0 or NaN.
[[gnu::always_inline]] inline void compute(Op op, int index, const std::array<Operand, 3>& operands,
                                           double* results, std::size_t count) {
  const auto at = [&](int operand, std::size_t row) {
    return operands[operand].values[row * operands[operand].stride];
  };
  const auto unary = [&](auto operation) {
    for (std::size_t i = 0; i < count; ++i) {
      results[i] = operation(at(0, i));
    }
  };
  const auto binary = [&](auto operation) {
    for (std::size_t i = 0; i < count; ++i) {
      results[i] = operation(at(0, i), at(1, i));
    }
  };
  switch (op) {
    case Op::add: return binary(std::plus());
    case Op::subtract: return binary(std::minus());
    case Op::multiply: return binary(std::multiplies());
    case Op::divide: return binary(std::divides());
    case Op::negate: return unary(std::negate());
    case Op::abs: return unary([](double a) { return std::abs(a); });
    case Op::power: return binary([](double a, double b) { return std::pow(a, b); });
    case Op::min: return binary([](double a, double b) { return a < b || std::isnan(a) ? a : b; });
    case Op::max: return binary([](double a, double b) { return a > b || std::isnan(a) ? a : b; });
    case Op::less: return binary([](double a, double b) { return decided(a, b, a < b); });
    case Op::less_equal: return binary([](double a, double b) { return decided(a, b, a <= b); });
    case Op::equal: return binary([](double a, double b) { return decided(a, b, a == b); });
    case Op::both: return binary([](double a, double b) { return a == 0 || b == 0 ? 0 : a * b; });
    case Op::either: return binary([](double a, double b) { return a == 1 || b == 1 ? 1 : a + b; });
    case Op::opposite: return unary([](double a) { return 1 - a; });
    case Op::holds: return unary([](double a) { return static_cast<double>(a == 1); });
    case Op::bit:
      return unary([&](double a) {
        return static_cast<double>((std::bit_cast<std::uint64_t>(a) >> index) & 1U);
      });
    case Op::select:
      for (std::size_t i = 0; i < count; ++i) {
        results[i] = at(0, i) == 1 ? at(1, i) : at(0, i) == 0 ? at(2, i) : NAN;
      }
      return;
    default: return unary(function_of(op)->value);
  }
}

}  // namespace pspm::ir

#include "compiler/ir/operations.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "runtime/model/graph.hpp"

namespace pspm::ir {
namespace {

Expr erf_slope(Expr x) { return 2 * std::numbers::inv_sqrtpi * apply(Op::exp, -(x * x)); }

constexpr std::array<Function, 14> function_table{{
    {Op::abs, "abs", [](double x) { return std::abs(x); },
     [](Expr x, Expr) { return 1 - 2 * as_number(is_negative(x)); }},
    {Op::floor, "floor", [](double x) { return std::floor(x); },
     [](Expr x, Expr) { return x->graph->constant(0); }},
    {Op::sqrt, "sqrt", [](double x) { return std::sqrt(x); }, [](Expr, Expr y) { return 0.5 / y; }},
    {Op::cbrt, "cbrt", [](double x) { return std::cbrt(x); },
     [](Expr, Expr y) { return 1 / (3 * (y * y)); }},
    {Op::exp, "exp", [](double x) { return std::exp(x); }, [](Expr, Expr y) { return y; }},
    {Op::log, "log", [](double x) { return std::log(x); }, [](Expr x, Expr) { return 1 / x; }},
    {Op::log10, "log10", [](double x) { return std::log10(x); },
     [](Expr x, Expr) { return std::numbers::log10e / x; }},
    {Op::sin, "sin", [](double x) { return std::sin(x); },
     [](Expr x, Expr) { return apply(Op::cos, x); }},
    {Op::cos, "cos", [](double x) { return std::cos(x); },
     [](Expr x, Expr) { return -apply(Op::sin, x); }},
    {Op::tan, "tan", [](double x) { return std::tan(x); }, [](Expr, Expr y) { return y * y + 1; }},
    {Op::tanh, "tanh", [](double x) { return std::tanh(x); },
     [](Expr, Expr y) { return 1 - y * y; }},
    {Op::erf, "erf", [](double x) { return std::erf(x); },
     [](Expr x, Expr) { return erf_slope(x); }},
    {Op::erfc, "erfc", [](double x) { return std::erfc(x); },
     [](Expr x, Expr) { return -erf_slope(x); }},
    {Op::logistic, "logistic", [](double x) { return 1 / (1 + std::exp(-x)); },
     [](Expr x, Expr y) { return y * apply(Op::logistic, -x); }},
}};

double decided(double a, double b, bool outcome) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(outcome);
}

}  // namespace

std::span<const Function> functions() { return function_table; }

const Function* function_of(Op op) {
  const auto* found = std::ranges::find(function_table, op, &Function::op);
  return found == function_table.end() ? nullptr : found;
}

std::string_view name_of(Op op) {
  static constexpr auto names = std::to_array<std::pair<Op, std::string_view>>({
      {Op::add, "+"},
      {Op::subtract, "-"},
      {Op::multiply, "*"},
      {Op::divide, "/"},
      {Op::negate, "-"},
      {Op::power, "^"},
      {Op::min, "min"},
      {Op::max, "max"},
      {Op::less, "<"},
      {Op::less_equal, "<="},
      {Op::equal, "=="},
      {Op::both, "and"},
      {Op::either, "or"},
      {Op::opposite, "not"},
      {Op::holds, "holds"},
      {Op::bit, "bit"},
      {Op::select, "select"},
      {Op::sum, "sum"},
      {Op::pair_sum, "pair_sum"},
      {Op::other, "other"},
  });
  for (const auto& [each, name] : names) {
    if (each == op) {
      return name;
    }
  }
  const Function* function = function_of(op);
  return function != nullptr ? function->name : "leaf";
}

void compute(const Node& node, const std::array<Operand, 3>& operands, double* results,
             std::size_t count) {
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
  switch (node.op) {
    case Op::add: return binary(std::plus());
    case Op::subtract: return binary(std::minus());
    case Op::multiply: return binary(std::multiplies());
    case Op::divide: return binary(std::divides());
    case Op::negate: return unary(std::negate());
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
        return static_cast<double>((std::bit_cast<std::uint64_t>(a) >> node.index) & 1U);
      });
    case Op::select:
      for (std::size_t i = 0; i < count; ++i) {
        results[i] = at(0, i) == 1 ? at(1, i) : at(0, i) == 0 ? at(2, i) : NAN;
      }
      return;
    default: return unary(function_of(node.op)->value);
  }
}

}  // namespace pspm::ir

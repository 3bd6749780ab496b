#include "compiler/ir/operations.hpp"

#include <algorithm>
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

}  // namespace

std::span<const Function> functions() { return function_table; }

const Function* function_of(Op op) {
  static constexpr auto by_op = [] {
    std::array<const Function*, 64> all{};
    for (const Function& each : function_table) {
      all.at(static_cast<std::size_t>(each.op)) = &each;
    }
    return all;
  }();
  return by_op.at(static_cast<std::size_t>(op));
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

}  // namespace pspm::ir

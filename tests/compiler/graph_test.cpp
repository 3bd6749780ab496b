#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <cmath>

#include "compiler/probe.hpp"

namespace pspm::test {
namespace {

TEST_CASE("formulas are simplified to the same node as their plain form") {
  const auto [written, plain] =
      GENERATE(table<std::string, std::string>({{"x + 0", "x"},
                                                {"1 * x / 1", "x"},
                                                {"0 * x", "0"},
                                                {"0 - x", "-x"},
                                                {"--x", "x"},
                                                {"x * -1", "-x"},
                                                {"x * y + 1", "1 + y * x"},
                                                {"2 * 3 + x", "6 + x"},
                                                {"x^1", "x"},
                                                {"x^0", "1"},
                                                {"x^4", "(x * x) * (x * x)"},
                                                {"x^-2", "1 / (x * x)"},
                                                {"x^0.5", "sqrt(x)"},
                                                {"max(x, x)", "x"},
                                                {"if 1 < 2 then x else y", "x"},
                                                {"if x < y then x else x", "x"},
                                                {"not not x < y", "y > x"},
                                                {"x < y and 1 < 2", "x < y"},
                                                {"sum(i in p: 0)", "0"}}));
  const Model model = compile_text(fmt::format(
      "environment {{ state x = 1; state y = 2 }}; population p {{}}; output a = {}; output b = {}",
      written, plain));
  CAPTURE(written);
  CHECK(model.outputs[2].value == model.outputs[3].value);
}

TEST_CASE("simplification keeps what is not a number") {
  const std::string formula =
      GENERATE("x / x", "y - y", "0 / 0", "sqrt(x - 1)^2", "exp(log(x - 1))");
  CHECK(std::isnan(value_of(formula, "param x = 0; param y = inf")));
}

TEST_CASE("derivatives agree with central differences") {
  const std::string formula = GENERATE(
      "x * a - x / a + a / x", "-x^3", "x^a", "a^x", "a^a", "a^2.5", "exp(a * x)", "log(a * x)",
      "log10(a + x)", "sqrt(a * x)", "cbrt(x - 3 * a)", "abs(x - a)", "sin(a * x)", "cos(a * x)",
      "tan(a / 3)", "tanh(a * x)", "erf(a - x)", "erfc(a - x)", "logistic(a - x)",
      "floor(3 * a) * a + ceil(a) + round(a)", "min(a, x, 1.1) * max(a^2, x)",
      "if x > a then a^2 else x * a", "sqrt(max(0, x - a))", "max(0, x - a)^0.7",
      "sum(i in p: i.x^a) * x", "mean(i in p: exp(a * i.x))", "sum(i in p: sin(a * i.x - x))",
      "sum(i in p: (i.x > x) * a * i.x)");
  CAPTURE(formula);
  Probe probe("param a = 0.8; population p { state x = 1; mortality = " + formula + " }");
  probe.add_row(0, {2, 0, 0, 0.5});
  probe.add_row(0, {3, 0, 0, 1.7});
  Graph& graph = *probe.model.graph;
  const Expr rate = probe.model.populations[0].mortality.value;

  // Along a direction in which the parameter and every individual's state move together.
  const Expr slope = graph.differentiate(std::span(&rate, 1), [&](Expr node) {
    return node == graph.parameter(0)                       ? graph.constant(1)
           : node == graph.column(0, first_variable_column) ? graph.constant(0.3)
                                                            : Expr();
  })[0];
  const auto moved_by = [&](double step) {
    Probe moved = probe;
    moved.parameters[0] += step;
    moved.tables[0][first_variable_column][0] += 0.3 * step;
    moved.tables[0][first_variable_column][1] += 0.3 * step;
    return moved.values(rate);
  };
  constexpr double step = 1e-5;
  const Numbers above = moved_by(step);
  const Numbers below = moved_by(-step);
  for (const Backend backend : {Backend::interpreter, Backend::native}) {
    const Numbers slopes = probe.values(slope, backend);
    for (std::size_t row = 0; row < above.size(); ++row) {
      CHECK(slopes[std::min(row, slopes.size() - 1)] ==
            Approx((above[row] - below[row]) / (2 * step)).epsilon(1e-8).margin(1e-9));
    }
  }
}

TEST_CASE("a power whose exponent is 0 has no slope by its base, but a mixed second one") {
  const auto by = [](Expr formula, int parameter) {
    Graph& graph = *formula->graph;
    return graph.differentiate(std::span(&formula, 1), [&](Expr node) {
      return node == graph.parameter(parameter) ? graph.constant(1) : Expr();
    })[0];
  };
  const Probe probe("param x = 4; param a = 0; output plain = x^a; output odd = sqrt(-x)^a");
  const Expr plain = probe.model.outputs[0].value;
  CHECK(probe.value(by(plain, 0)) == 0);
  CHECK(probe.value(by(by(plain, 0), 1)) == Approx(0.25));
  CHECK(probe.value(by(probe.model.outputs[1].value, 0)) == 0);
}

TEST_CASE("a NaN is traced to the formula and the row that made it") {
  Probe probe(
      "population p {\n state x = 1\n let root = sqrt(2 - x)\n"
      " mortality = 1 + (if x > 1 then root else log(-x)) }");
  probe.add_row(0, {1, 0, 0, 1.5});
  probe.add_row(0, {1, 0, 0, 3});
  const TableView view = probe.tables[0].view();
  const Culprit culprit =
      probe.model.graph->trace_nan(probe.model.populations[0].mortality.value,
                                   {probe.parameters, probe.globals.data(), &view}, 1);
  CHECK(std::tie(culprit.where.line, culprit.where.column, culprit.row) == std::tuple(3, 13, 1U));
}

}  // namespace
}  // namespace pspm::test

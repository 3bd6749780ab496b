// Every engine is an object that can be reset, given parameters, and advanced to any times.
#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

// No chance is involved, and Euler's rule is exact, so each engine must give size = 1 + g t.
Model growth_for(const Engine& engine) {
  const Model continuous = compile_text(R"(
    param g = 1; param power = 0.7
    population p { state s = 1; s' = g + 0 * s^power; start { density = 2 } }
    output size = mean(i in p: i.s))");
  return !engine.unsupported(continuous) ? continuous : compile_text(R"(
    time discrete
    param g = 1; param power = 0.7
    population p { state s = 1 in 0..99 integer; next s = s + g; start { density = 2 } }
    output size = mean(i in p: i.s))");
}

std::vector<double> sizes_at(Simulator& simulator, const std::vector<double>& times) {
  ResultTable table;
  Recorder recorder(OutputTimes::listed(times), {table});
  simulator.advance(recorder);
  CHECK(table.column("time") == times);
  return table.column("size");
}

TEST_CASE("a simulator goes on from call to call, and starts again with other parameters") {
  for (const Engine& engine : all_engines()) {
    CAPTURE(engine.name);
    const auto simulator = engine.make(growth_for(engine), std::array{1.0, 0.7}, {.until = 10});
    simulator->reset({});
    CHECK_THAT(sizes_at(*simulator, {0, 1, 4}), Catch::Approx(std::vector<double>{1, 2, 5}));
    const Snapshot at_four = simulator->state(true);
    CHECK_THAT(sizes_at(*simulator, {5, 20}), Catch::Approx(std::vector<double>{6, 21}));
    CHECK(simulator->time() == Approx(20));

    simulator->set_parameters(std::array{3.0, 0.7});
    simulator->reset({});
    CHECK_THAT(sizes_at(*simulator, {2}), Catch::Approx(std::vector<double>{7}));
    simulator->reset({&at_four});
    CHECK_THAT(sizes_at(*simulator, {6}), Catch::Approx(std::vector<double>{11}));
    simulator->reset({.state = &at_four, .restarts = true});
    CHECK_THAT(sizes_at(*simulator, {6}), Catch::Approx(std::vector<double>{23}));
  }
}

// A new kernel needs new nodes in the graph, and nodes are numbered as they are made.
TEST_CASE("no engine makes a new formula, and so new code, for a new parameter value") {
  const std::string statements = R"(
    param a = 1; param b = 0.7
    environment { state R = 1; CHANGE }
    population p {
      state s = 1 in 0..9 bins 9
      RATES
      fecundity = 0.1 * a * s^b * R
      start { density = 1 }
    }
    defaults { size = 10 * a })";
  for (const Engine& engine : all_engines()) {
    const bool is_discrete = engine.unsupported(compile_text("output x = time")).has_value();
    std::string text = (is_discrete ? "time discrete" : "") + statements;
    text.replace(text.find("CHANGE"), 6, is_discrete ? "next R = a" : "R' = a - R");
    text.replace(text.find("RATES"), 5, is_discrete ? "survival = b" : "s' = a; mortality = b");
    const Model model = compile_text(text);
    const auto simulator = engine.make(model, std::array{1.0, 0.7}, {.until = 2});
    const auto nodes_after_run = [&](double a, double b) {
      ResultTable table;
      simulator->set_parameters(std::array{a, b});
      simulate(*simulator, {}, {table});
      return model.graph->constant(1234 * a)->id;
    };
    const int first = nodes_after_run(1.1, 0.71);
    CAPTURE(engine.name);
    CHECK(nodes_after_run(1.2, 0.72) == first + 1);
    CHECK(nodes_after_run(1.3, 0.73) == first + 2);
  }
}

TEST_CASE("every engine warns of an output that is infinite") {
  for (const Engine& engine : all_engines()) {
    Model model = growth_for(engine);
    model.outputs[0].value = 1 / (model.outputs[0].value - 1);
    std::string warnings;
    ResultTable table;
    run_on(engine.name, model, {}, {.until = 1}, {table}, {},
           {.warn = [&](const Diagnostic& each) { warnings += each.message; }});
    CHECK_THAT(warnings, Catch::Contains("'size' is infinite at time 0"));
  }
}

}  // namespace
}  // namespace pspm::test

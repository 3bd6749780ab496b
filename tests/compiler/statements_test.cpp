#include <catch2/catch.hpp>

#include "compiler/probe.hpp"
#include "runtime/support/text.hpp"

namespace pspm::test {
namespace {

using Names = std::vector<std::string>;

// Beside the examples, so that it can extend them.
Probe variant(const std::string& text) {
  return Probe(text, {}, PSPM_SOURCE_DIR "/tests/examples/variant.pspm");
}

Numbers arguments(const Probe& probe, const Distribution& distribution) {
  Numbers values;
  for (const Expr argument : distribution.arguments) {
    values.push_back(probe.value(argument));
  }
  return values;
}

const Newborn::Step& step(const Newborn& newborn, int column) {
  const auto found = std::ranges::find(newborn.steps, column, &Newborn::Step::column);
  REQUIRE(found != newborn.steps.end());
  return *found;
}

TEST_CASE("headings, units, descriptions and defaults reach the model") {
  const Probe probe(R"(
    model pool
    time continuous "d"
    season 3 * K
    param K = 2 "g/l" in 0..5   # capacity
    environment { state R = 2 * S "g"; state S = K; let f = R + 1 }
    output f "1/d"              # feeding
    defaults { until = 10 * K; every = 2; cohort_interval = 0.5; rtol = 1e-7 })");
  const Model& model = probe.model;
  CHECK(std::tie(model.name, model.time_unit) == std::tuple("pool", "d"));
  CHECK(std::tie(model.parameters[0].unit, model.parameters[0].description) ==
        std::tuple("g/l", "capacity"));
  CHECK(names_of(model.outputs) == Names{"R", "S", "f"});
  CHECK(std::tie(model.outputs[2].unit, model.outputs[2].description) ==
        std::tuple("1/d", "feeding"));
  CHECK(probe.output("f") == 5);
  CHECK(probe.value(model.season.value) == 6);
  const auto& [until, every, interval, rtol, size, step] = model.defaults;
  CHECK(arguments(probe, {.arguments = {until.value, every.value, interval.value, rtol.value}}) ==
        Numbers{20, 2, 0.5, 1e-7});
}

TEST_CASE("a derived parameter follows the others unless it is set") {
  const std::string text = R"(
    param a = 1 in 0..10; param b = 2 * a
    population p { param c = b + 1; mortality = c }
    scenario more { a = 3 * a; p.c = b })";
  const auto values = [&](const Settings& settings) { return Probe(text, {settings}).parameters; };
  CHECK(values({}) == Numbers{1, 2, 3});
  CHECK(values({"", {{"a", 5}}}) == Numbers{5, 10, 11});
  CHECK(values({"", {{"a", 5}, {"b", 1}}}) == Numbers{5, 1, 2});
  CHECK(values({"more"}) == Numbers{3, 6, 6});
  CHECK(values({"more", {{"p.c", 9}}}) == Numbers{3, 6, 9});
  CHECK_THROWS_WITH(values({"", {{"a", 11}}}), Catch::Contains("outside its range 0..10"));
  CHECK_THROWS_WITH(values({"", {{"c", 1}}}), Catch::Contains("did you mean 'p.c'?"));
}

TEST_CASE("settings decide the size of an array") {
  const std::string text = R"(
    param F = 2
    environment { state R[j in 1..F] = j; R[j]' = -F * R[j] }
    scenario doubled { F = 2 * F })";
  CHECK(names_of(Probe(text).model.outputs) == Names{"R[1]", "R[2]"});
  CHECK(Probe(text, {{"", {{"F", 3}}}}).model.outputs.size() == 3);
  const Probe doubled(text, {{"doubled"}});
  CHECK(doubled.parameter("F") == 4);
  CHECK(doubled.value(doubled.model.environment.at(3).rate.value) == -16);
  CHECK(names_of(Probe("param w = [4, 5, 6]; output w[2]").model.outputs) == Names{"w[2]"});
}

TEST_CASE("extends replaces definitions by name, line by line") {
  Probe probe = variant(R"(
    extends "daphnia.pspm"
    param K = 2
    environment { let mu_b = R / 4 }
    population daphnia {
      mortality = mu_b
      dies when age > 5
      start { density = 1 }
      start { density = 2 }
    }
    defaults { until = 7 })");
  probe.add_row(0, {1, 6, 0, 1});
  const Population& daphnia = probe.model.populations.at(0);
  CHECK(probe.model.name == "variant");
  CHECK(probe.value(daphnia.mortality.value) == 0.5);
  REQUIRE(daphnia.deaths.size() == 1);
  CHECK(probe.value(daphnia.deaths[0].value) == 1);
  CHECK(daphnia.start.size() == 2);
  CHECK(daphnia.variables[0].rate.value);
  CHECK(probe.value(probe.model.defaults.until.value) == 7);
  CHECK(probe.value(probe.model.defaults.every.value) == 0.5);
}

TEST_CASE("a population supplies and replaces its template's definitions") {
  Probe probe(R"(
    season 10
    template animal {
      param rate = 1
      mortality = rate * crowding * sum(i in self: 1)
      fecundity = 1
      at end { survive 0.1 }
      at day 2 { survive 0.2 }
    }
    population b : animal { let crowding = 3; let rate = age; fecundity = 7; at end { survive 0.3 } }
    environment { state R = 0; at end { R = 1 } }
    population a : animal { let crowding = 2 })");
  probe.add_row(0, {5, 4});
  probe.add_row(1, {7, 4});
  const Model& model = probe.model;
  CHECK(names_of(model.parameters) == Names{"a.rate"});
  CHECK(probe.value(model.populations[0].mortality.value) == 4 * 3 * 5);
  CHECK(probe.value(model.populations[1].mortality.value) == 1 * 2 * 7);
  REQUIRE(model.populations[0].flows.size() == 1);
  CHECK(probe.value(model.populations[0].flows[0].value) == 7);
  std::vector<int> owners;
  for (const Event& event : model.events) {
    owners.push_back(event.population);
  }
  CHECK(owners == std::vector{0, 0, no_table, 1, 1});
  CHECK(probe.value(model.events[0].actions[0].value) == 0.3);
}

TEST_CASE("discrete time has meshes, next values and distributions") {
  Probe probe(R"(
    time discrete
    param n = 20
    environment { state R = 1; state S = 2; next R = S; next S ~ lognormal(R, 3) }
    population p {
      state size ~ truncated(gamma(2, 3), 0.5, 4) in 0..n bins 2 * n
      state class ~ choice { 1 => 0; 3 => 1 } in 0..5 integer
      next size ~ normal(size + 1, 0.5)
      survival = 0.8
    })");
  probe.add_row(0, {1, 0, 0, 3, 0});
  const Population& p = probe.model.populations[0];
  CHECK(arguments(probe, probe.model.environment[0].next) == Numbers{2});
  CHECK(probe.model.environment[1].next.kind == Distribution::Kind::lognormal);
  CHECK(probe.value(p.variables[0].bins) == 40);
  CHECK(probe.value(p.variables[0].high) == 20);
  CHECK(p.variables[1].integer);
  CHECK(arguments(probe, p.variables[0].next) == Numbers{4, 0.5});
  CHECK(probe.value(p.survival.value) == 0.8);
  const Distribution& size = step(p.founder, first_variable_column).value;
  CHECK(size.kind == Distribution::Kind::gamma);
  CHECK(Numbers{probe.value(size.low), probe.value(size.high)} == Numbers{0.5, 4});
  CHECK(arguments(probe, step(p.founder, first_variable_column + 1).value) == Numbers{1, 0, 3, 1});
}

TEST_CASE("newborns read the parent in braces, then themselves") {
  Probe probe(R"(
    population p {
      state reserve = 2 * mass
      state mass = 1
      trait boldness = 0
      fecundity = 1 { mass = mass / 4 }
      transition to q = 2
      negligible = 1e-9
    }
    population q { state other = 9; state mass = 1 })");
  probe.add_row(0, {1, 6, 0, 0, 8, 0.3});
  constexpr int first = first_variable_column;
  const auto& flows = probe.model.populations[0].flows;
  const Newborn& young = flows.at(0).newborn;
  CHECK(step(young, first + 1).reads_parent);
  CHECK(arguments(probe, step(young, first + 1).value) == Numbers{2});
  CHECK(arguments(probe, step(young, first + 2).value) == Numbers{0.3});
  CHECK(young.steps.back().column == first);
  CHECK(!young.steps.back().reads_parent);
  const Newborn& moved = flows.at(1).newborn;
  CHECK(flows[1].moves_parent);
  CHECK(arguments(probe, step(moved, first).value) == Numbers{9});
  CHECK(arguments(probe, step(moved, first + 1).value) == Numbers{8});
  CHECK(arguments(probe, step(moved, age_column).value) == Numbers{6});
  CHECK(probe.value(probe.model.populations[0].negligible.value) == 1e-9);
}

TEST_CASE("a start group's density may read its states") {
  const Probe probe(
      "population p { state l = 1; state m = l^3; start { density = 4 / m; l = 2 } }");
  CHECK(probe.values(probe.model.populations[0].start.at(0).value) == Numbers{0.5});
}

TEST_CASE("a quantitative trait spreads about the parents' mean, weighted by offspring") {
  Probe probe(R"(
    population p {
      trait size = 10
      inherit size quantitative { heritability = 0.25; cv = 0.1; classes = 5 }
      fecundity = age
    })");
  probe.add_row(0, {1, 3, 0, 0, 8});
  probe.add_row(0, {1, 1, 0, 0, 16});
  const Newborn& young = probe.model.populations[0].flows[0].newborn;
  CHECK(arguments(probe, step(young, first_variable_column).value) == Numbers{10, 1, 5, 2});
  CHECK(arguments(probe, step(young, first_variable_column + 1).value) == Numbers{7.5});
}

TEST_CASE("every trigger and event statement is understood") {
  const Probe probe(R"(
    season 10
    population p {
      state x = 1
      stage young until x > 2
      stage old
      at end { survive 0.5; spawn 2 to p { x = 3 }; split 0.1 { x ~ uniform(0, 1) }; drop below 1 }
      at day 1 { let y = x; if y > 1 { x = y } else if y > 0 { x = 0 } else { age = 0 } }
      at time 2 {}
      every 3 {}
      on old {}
      when x > 5 {}
    })");
  using Trigger = Event::Trigger;
  using Kind = Action::Kind;
  std::vector<Trigger> triggers;
  std::vector<Kind> kinds;
  for (Event event : probe.model.events) {
    triggers.push_back(event.trigger);
    for_each_action(event.actions, [&](const Action& action) { kinds.push_back(action.kind); });
  }
  CHECK(triggers == std::vector{Trigger::season_end, Trigger::day, Trigger::time, Trigger::period,
                                Trigger::stage, Trigger::condition});
  CHECK(kinds == std::vector{Kind::survive, Kind::spawn, Kind::split, Kind::set_column, Kind::drop,
                             Kind::set_column, Kind::branch, Kind::set_column, Kind::branch,
                             Kind::set_column, Kind::set_column});
  CHECK(probe.model.events[4].stage == 1);
}

TEST_CASE("an event sets all elements of an array from their old values") {
  Probe probe("environment { state N[j in 1..3] = j; every 1 { N[j in 2..3] = N[j - 1] } }");
  for (const Action& action : probe.model.events[0].actions) {
    probe.globals[action.target] = probe.value(action.assigned.arguments[0]);
  }
  CHECK(Numbers{probe.output("N[1]"), probe.output("N[2]"), probe.output("N[3]")} ==
        Numbers{1, 1, 2});
}

TEST_CASE("series and imports are read from beside the model") {
  const Probe probe(R"(
    import "data/feeding.pspm"
    input T = "data/warming.csv" column "T" step repeat every 20 "C"
    output food = holling2(6, 3) + T)",
                    {}, PSPM_SOURCE_DIR "/tests/errors/model.pspm");
  const Input& input = probe.model.inputs.at(0);
  CHECK(std::tie(input.times, input.values) == std::tuple(Numbers{0, 10}, Numbers{4, 8}));
  CHECK((input.mode == Input::Mode::step && input.repeats && input.unit == "C"));
  CHECK(probe.value(input.period) == 20);
  CHECK(probe.output("food") == 2);
}

}  // namespace
}  // namespace pspm::test

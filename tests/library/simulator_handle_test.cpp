#include <catch2/catch.hpp>
#include <cmath>

#include "cli/shell.hpp"
#include "library/include/pspmc/pspmc.h"
#include "library/include/pspmc/pspmc.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using pspmc::Request;
using Numbers = std::vector<double>;
using Handle = pspmc::Simulator;

// No chance is involved, and Euler's rule is exact, so every engine has size = first + 2 h t.
std::string growth_for(const std::string& engine) {
  return std::string(engine == "ipm" ? "time discrete\n" : "") +
         "param h = 0.5; param g = 2 * h; param first = 1\npopulation p { state s = first" +
         (engine == "ipm" ? " in 0..99 integer; next s = s + g" : "; s' = g") +
         "; start { density = 2 } }\noutput size = mean(i in p: i.s)";
}

// The population grows as exp((b - 0.5) t), and ages matter, so it needs a cohort interval.
constexpr const char* births = R"(param b = 1
  population p { state s = 0; s' = 1; mortality = 0.5; fecundity = b; start { density = 1 } }
  output number = sum(i in p: 1))";

Handle simulator_of(const std::string& text, const Request& request = Request("run")) {
  return Handle(pspmc::Model::from_text(text), request);
}

Numbers values_at(Handle& simulator, const Numbers& times) {
  const pspmc::Table table = simulator.advance(times).table;
  CHECK(table.column("time").numbers == times);
  return table.columns.at(1).numbers;
}

TEST_CASE("a public simulator takes new parameters now or after a reset, for every engine") {
  const std::string engine = GENERATE("ebt", "ibm", "ipm");
  Request request = Request("run").option("engine", engine);
  if (GENERATE(false, true)) {
    request.option("until", 3);
  }
  Handle simulator = simulator_of(growth_for(engine), request);
  CHECK(values_at(simulator, {0}) == Numbers{1});
  simulator.set("first", 2);
  CHECK_THAT(values_at(simulator, {0, 1, 4}), Catch::Approx(Numbers{2, 3, 6}));
  simulator.set({{"h", 1.5}, {"first", 5}});
  CHECK(simulator.time() == Approx(4));
  CHECK_THAT(values_at(simulator, {4, 6}), Catch::Approx(Numbers{6, 12}));
  simulator.reset();
  CHECK(simulator.time() == 0);
  CHECK_THAT(values_at(simulator, {2}), Catch::Approx(Numbers{11}));
}

TEST_CASE("a public simulator and the command read each other's states") {
  const std::string engine = GENERATE("ebt", "ibm", "ipm");
  const Shell shell;
  shell.write("m.pspm", growth_for(engine));
  REQUIRE(shell("pspmc run m.pspm --until 4 --set h=1 --save a --engine " + engine).status == 0);
  Handle simulator = simulator_of(growth_for(engine), Request("run").option("engine", engine));
  simulator.set_state(shell.read("a"));
  CHECK(simulator.time() == Approx(4));
  CHECK_THAT(values_at(simulator, {6}), Catch::Approx(Numbers{13}));
  simulator.set("h", 2);
  shell.write("b", simulator.state());
  CHECK(shell("pspmc run m.pspm --until 8 --resume b | tail -1 | awk -F, '{printf \"%.6g\", $2}'")
            .out == "21");
  simulator.set_state(shell.read("a"));
  CHECK_THAT(values_at(simulator, {5}), Catch::Approx(Numbers{13}));

  Handle fresh = simulator_of(growth_for(engine), Request("run").option("engine", engine));
  fresh.set_state(shell.read("a"));
  fresh.reset();
  CHECK_THAT(values_at(fresh, {2}), Catch::Approx(Numbers{3}));
}

TEST_CASE("a state brings its random numbers to another public simulator") {
  const std::string engine = GENERATE("ibm", "ipm");
  const auto model =
      pspmc::Model::from_text("time discrete; environment { state x = 0; next x ~ normal(x, 1) }");
  const Request request = Request("run").option("engine", engine);
  Handle first(model, Request(request).option("seed", 7));
  Handle second(model, request);
  CHECK(values_at(first, {3}) != values_at(second, {3}));
  second.set_state(first.state());
  CHECK(values_at(first, {4, 9}) == values_at(second, {4, 9}));
}

TEST_CASE("a public simulator without an end takes its settings from the first real advance") {
  Handle simulator = simulator_of(births);
  CHECK(values_at(simulator, {0}) == Numbers{1});
  CHECK_THROWS_WITH(simulator.state(), Contains("--until T"));
  const Numbers found = values_at(simulator, {4});
  CHECK(found[0] == Approx(std::exp(2)).epsilon(1e-4));
  const auto whole = pspmc::Model::from_text(births).run(Request("run").option("until", 4));
  CHECK(found[0] == whole.table.column("number").numbers.back());
  CHECK_THROWS_WITH(simulator.advance({1e12}), Contains("is too far"));
  simulator.set("b", 0.25);
  CHECK(values_at(simulator, {6})[0] == Approx(std::exp(2 - 0.5)).epsilon(1e-4));
}

TEST_CASE("a public simulator refuses bad input, and stays as it was") {
  const std::string engine = GENERATE("ebt", "ibm", "ipm");
  Handle simulator = simulator_of(growth_for(engine) + "\nparam n = 2; param w[j in 1..n] = j",
                                  Request("run").option("engine", engine));
  simulator.advance({2});
  CHECK_THROWS_WITH(simulator.advance({}), Contains("no times"));
  CHECK_THROWS_WITH(simulator.advance({4, 3}), Contains("must rise"));
  CHECK_THROWS_WITH(simulator.advance({3, 3}), Contains("must rise"));
  CHECK_THROWS_WITH(simulator.advance({3, NAN}), Contains("cannot be nan"));
  CHECK_THROWS_WITH(simulator.advance({HUGE_VAL}), Contains("cannot be inf"));
  CHECK_THROWS_WITH(simulator.advance({1, 3}), Contains("time 1 is past"));
  if (engine == "ipm") {
    CHECK_THROWS_WITH(simulator.advance({2.5}), Contains("whole steps"));
  }
  if (engine != "ebt") {
    CHECK_THROWS_WITH(simulator.advance({1e15}), Contains("too far") || Contains("to 1e9"));
  }
  CHECK_THROWS_WITH(simulator.set({{"h", 9}, {"frist", 1}}), Contains("did you mean 'first'"));
  CHECK_THROWS_WITH(simulator.set("h", NAN), Contains("NaN"));
  CHECK_THROWS_WITH(simulator.set("n", 3), Contains("size of an array"));
  std::string state = simulator.state();
  CHECK_THROWS_WITH(simulator.set_state(""), Contains("not a state"));
  CHECK_THROWS_WITH(simulator.set_state(state + 'x'), Contains("damaged"));
  CHECK_THROWS_WITH(simulator_of("model other; output t = time").set_state(state),
                    Contains("another model"));
  state[state.size() / 2] ^= 1;
  CHECK_THROWS_WITH(simulator.set_state(state), Contains("damaged"));
  CHECK_THAT(values_at(simulator, {3}), Catch::Approx(Numbers{4}));
}

TEST_CASE("a public simulator refuses what it cannot follow") {
  const auto model = pspmc::Model::from_text(growth_for("ebt"));
  for (const char* key : {"output", "plot", "save", "resume", "every", "replicates"}) {
    CHECK_THROWS_WITH(Handle(model, Request("run").option(key, "2")), Contains("for a simulator"));
  }
  CHECK_THROWS_WITH(Handle(model, Request("run").option("step", 1)), Contains("engine 'ebt'"));
  CHECK_THROWS_WITH(Handle(model, Request("life")), Contains("request for 'run'"));
  Handle individuals(model, Request("run").option("engine", "ibm").option("step", 1));
  CHECK_THROWS_WITH(Handle(model).set_state(individuals.state()), Contains("engine 'ibm'"));
  CHECK_THAT(individuals.advance({1.5}).messages.at(0).hint, Contains("multiples of --step"));

  Handle seasons = simulator_of("param T = 1; season T; output d = day");
  seasons.advance({1.5});
  seasons.set("T", 2);
  CHECK_THROWS_WITH(seasons.advance({3}), Contains("cannot change from 1 to 2"));
  seasons.reset();
  CHECK(values_at(seasons, {3.5})[0] == Approx(1.5));
}

TEST_CASE("a public simulator that has failed or was stopped needs a reset") {
  struct Impatient : pspmc::Listener {
    void poll() override { throw std::domain_error("enough"); }
  } impatient;
  Handle simulator = simulator_of("param k = 1; environment { state x = 1; x' = k * x^2 }");
  CHECK_THROWS_AS(simulator.advance({0.5, 2}), pspmc::Error);
  CHECK_THROWS_WITH(simulator.advance({3}), Contains("reset it"));
  simulator.set("k", -1);
  CHECK_THROWS_WITH(simulator.state(), Contains("reset it"));
  simulator.reset();
  CHECK_THROWS_AS(simulator.advance({1}, &impatient), std::domain_error);
  simulator.reset();
  CHECK(values_at(simulator, {3})[0] == Approx(0.25));
}

TEST_CASE("a public simulator starts at an equilibrium, and gives the structure") {
  Handle logistic = simulator_of("param K = 2; environment { state x = 1; x' = K - x }",
                                 Request("run").option("from-equilibrium"));
  CHECK(values_at(logistic, {1})[0] == Approx(2));
  logistic.set("K", 3);
  CHECK(values_at(logistic, {2})[0] == Approx(3 - std::exp(-1)));
  logistic.reset();
  CHECK(values_at(logistic, {0})[0] == Approx(3));

  Handle growing = simulator_of(growth_for("ebt"), Request("run").option("structure"));
  CHECK_THAT(growing.advance({1, 2}).structure.column("s").numbers, Catch::Approx(Numbers{2, 3}));
}

TEST_CASE("a public simulator warns when its parameters bring in heredity that it leaves out") {
  Handle simulator = simulator_of(R"(param u = 0
    population p {
      trait z = 1
      inherit z diploid { loci = 2; mutation_rate = u; mutation_sd = 0.1 }
      start { density = 1 }
    }
    output mean_z = mean(i in p: i.z))");
  CHECK(simulator.advance({1}).messages.empty());
  simulator.set("u", 0.1);
  CHECK_THAT(simulator.advance({2}).messages.at(0).message, Contains("leaves out mutation"));
  CHECK(simulator.advance({3}).messages.empty());
}

TEST_CASE("the C simulator's calls are jobs, and one that runs can be given up") {
  using Job = std::unique_ptr<pspmc_job, decltype(&pspmc_job_free)>;
  const auto ended = [](pspmc_job* job, int status = PSPMC_OK) {
    CHECK(pspmc_wait(job, -1) == status);
    return Job(job, pspmc_job_free);
  };
  pspmc_model* model = pspmc_model_from_text(
      "param k = 1; environment { state x = 0; x' = k * cos(time) }", nullptr);
  pspmc_job* run = pspmc_job_new(model, "run", nullptr);
  pspmc_set(run, "k", 2);
  pspmc_simulator* simulator = pspmc_simulator_new(run);
  pspmc_job_free(run);
  pspmc_model_free(model);
  const auto x_at = [&](double time) {
    const Job job = ended(pspmc_simulator_advance(simulator, &time, 1));
    REQUIRE(pspmc_rows(job.get(), PSPMC_RESULT) == 1);
    return *pspmc_numbers(job.get(), PSPMC_RESULT, 1);
  };
  CHECK(x_at(1) == Approx(2 * std::sin(1)));
  const Job state = ended(pspmc_simulator_state(simulator));

  const double far = 1e7;
  pspmc_job* slow = pspmc_simulator_advance(simulator, &far, 1);
  while (pspmc_progress(slow) == 0) {
    REQUIRE(pspmc_wait(slow, 0.01) == PSPMC_RUNNING);
  }
  ended(pspmc_simulator_reset(simulator), PSPMC_USAGE_ERROR);
  pspmc_job_free(slow);
  ended(pspmc_simulator_state(simulator), PSPMC_USAGE_ERROR);

  ended(
      pspmc_simulator_set_state(simulator, pspmc_text(state.get()), pspmc_text_size(state.get())));
  CHECK(pspmc_simulator_time(simulator) == 1);
  const char* name = "k";
  const double value = 3;
  ended(pspmc_simulator_set(simulator, &name, &value, 1));
  CHECK(x_at(2) == Approx(3 * std::sin(2) - std::sin(1)));

  pspmc_job* amended = pspmc_simulator_reset(simulator);
  pspmc_set(amended, "k", 1);
  pspmc_simulator_free(simulator);
  ended(amended, PSPMC_USAGE_ERROR);
}

}  // namespace
}  // namespace pspm::test

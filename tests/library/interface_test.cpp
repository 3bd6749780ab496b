#include <catch2/catch.hpp>
#include <cmath>
#include <future>

#include "cli/shell.hpp"
#include "library/execution/model_source.hpp"
#include "library/include/pspmc/pspmc.h"
#include "library/include/pspmc/pspmc.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using pspmc::Request;

constexpr const char* decay = R"(param k = 1 "1/d"
  scenario fast { k = 2 }
  environment { state R = 1 "g"; R' = -k * R }
  defaults { until = 2; every = 1 })";

constexpr const char* triangle = R"(param m = 1
  param n = m + 1
  param w[j in 1..n] = j
  scenario four { n = 4 }
  output total = sum(j in 1..n: w[j])
  defaults { until = 0 })";

double last(const pspmc::Model& model, const Request& request, const std::string& column) {
  return model.run(request).table.column(column).numbers.back();
}

pspmc::Error error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const pspmc::Error& error) {
    return error;
  }
  throw std::logic_error("there was no error");
}

TEST_CASE("the interface gives a table under each call's own parameters") {
  const auto model = pspmc::Model::from_text(decay);
  const pspmc::Table table = model.run(Request("run").set("k", 0.5).option("until", 4)).table;
  CHECK(table.column("time").numbers == std::vector<double>{0, 1, 2, 3, 4});
  CHECK(table.column("R").unit == "g");
  CHECK(table.column("R").numbers.back() == Approx(std::exp(-2)).epsilon(1e-6));
  CHECK(last(model, Request("run").option("scenario", "fast"), "R") == Approx(std::exp(-4)));
  CHECK(last(model, Request("run"), "R") == Approx(std::exp(-2)));
  CHECK(last(model, Request("parameters").set("k", 0.1 + 0.2), "value") == 0.1 + 0.2);
  CHECK(model.run(Request("rates")).table.column("name").texts ==
        std::vector<std::string>{"R", "R'"});
  CHECK_THAT(model.run(Request("check")).text, Contains("state  R  g"));
  CHECK_THAT(pspmc::run(Request("list", "feeding")).text, Contains("fn holling2"));
}

TEST_CASE("a model is compiled again only for another array size") {
  library::ModelSource source(decode_text("triangle.pspm", triangle));
  const auto graph = source.compiled({}).graph;
  CHECK(source.compiled({{"", {{"w[1]", 7}}}}).graph == graph);
  CHECK(source.compiled({{"", {{"m", 7}}}}).graph != graph);
  CHECK(source.compiled({}).graph == graph);

  const auto model = pspmc::Model::from_text(triangle);
  CHECK(last(model, Request("run"), "total") == 3);
  CHECK(last(model, Request("run").set("n", 3).set("w[3]", 10), "total") == 13);
  CHECK(last(model, Request("run").set("m", 4), "total") == 15);
  CHECK(last(model, Request("run").option("scenario", "four"), "total") == 10);
  CHECK(last(model, Request("run"), "total") == 3);
}

TEST_CASE("a model never mixes two versions of its files") {
  const Shell shell;
  shell.write("base.pspm", triangle);
  shell.write("own.pspm", "extends \"base.pspm\"\noutput twice = 2 * total");
  const std::string folder = shell("printf %s \"$PWD\"").out;
  const auto model = pspmc::Model::from_file(folder + "/own.pspm");
  CHECK(last(model, Request("run"), "twice") == 6);
  shell.write("own.pspm", "output twice = 0");
  CHECK(last(model, Request("run").set("n", 3), "twice") == 12);
  shell.write("base.pspm", "output total = 0");
  CHECK(last(model, Request("run"), "twice") == 6);
  CHECK_THROWS_WITH(model.run(Request("run").set("n", 5)), Contains("base.pspm' has changed"));
  CHECK_THROWS_WITH(model.run(Request("report")), Contains("base.pspm' has changed"));
}

TEST_CASE("threads that share a model get what each would get alone") {
  const auto results = [](const pspmc::Model& model, int thread) {
    const Request base(thread % 3 == 0 ? "demography" : thread % 3 == 1 ? "life" : "run");
    Request request = Request(base).set("K", 0.2 + 0.1 * thread);
    const pspmc::Result result = model.run(thread % 3 == 2 ? request.option("until", 30) : request);
    return result.table.columns[1].numbers;
  };
  const auto shared = pspmc::Model::from_file("daphnia");
  std::vector<std::future<std::vector<double>>> threads;
  for (int i = 0; i < 6; ++i) {
    threads.push_back(std::async(std::launch::async, results, std::cref(shared), i));
  }
  for (int i = 0; i < 6; ++i) {
    const std::vector<double> together = threads[i].get();
    CHECK_THAT(together,
               Catch::Approx(results(pspmc::Model::from_file("daphnia"), i)).epsilon(1e-9));
  }
}

TEST_CASE("the interface's errors have their fault and place") {
  const auto wrong = error_of([] {
    pspmc::Model::from_text("param rate = 1\noutput a = rtae", "m.pspm").run(Request("check"));
  });
  CHECK(wrong.fault() == pspmc::Fault::model);
  const pspmc::Message& message = wrong.messages().at(0);
  CHECK(std::tie(message.file, message.line, message.column) == std::tuple("m.pspm", 2, 12));
  CHECK_THAT(message.hint, Contains("'rate'"));

  const auto model = pspmc::Model::from_text(decay);
  const std::vector<std::pair<Request, std::string>> misuses{
      {Request("rnu"), "did you mean 'run'?"},
      {Request("run").option("untill", 1), "did you mean '--until'?"},
      {Request("run").option("until"), "needs a value"},
      {Request("run").option("until", 1).option("until", 2), "more than once"},
      {Request("run").option("verify", "no"), "takes no value"},
      {Request("run").option("watch"), "has no flag --watch"},
      {Request("run").set("k", NAN), "NAME=NUMBER"},
      {Request("run", "word"), "one word too many"},
      {Request("list"), "takes no model"}};
  for (const auto& misuse : misuses) {
    const auto error = error_of([&] { model.run(misuse.first); });
    CHECK(error.fault() == pspmc::Fault::usage);
    CHECK_THAT(error.what(), Contains(misuse.second));
  }
  CHECK_THROWS_WITH(pspmc::run(Request("run")), Contains("needs a model"));
  CHECK_THROWS_WITH(pspmc::run(Request("new")), Contains("needs a name"));
}

TEST_CASE("a request keeps the name that released programs link to, and takes any text as text") {
  CHECK(typeid(Request).name() == std::string("N5pspmc7RequestE"));
  const auto model = pspmc::Model::from_text(decay);
  for (const char* key : {"", "n", "s", "tuntil"}) {
    CHECK_THROWS_WITH(model.run(Request("run").option("until", 1).option(key, "\1")),
                      Contains("has no flag"));
  }
}

TEST_CASE("a listener hears of warnings and findings, and can stop the work") {
  struct Impatient : pspmc::Listener {
    void progress(double fraction) override {
      if (fraction > 0) {
        throw std::domain_error("enough");
      }
    }
  } impatient;
  const auto model = pspmc::Model::from_text(std::string(decay) + "\nparam idle = 1");
  CHECK_THROWS_AS(model.run(Request("run"), &impatient), std::domain_error);
  const auto messages = model.run(Request("run").option("verify")).messages;
  REQUIRE(messages.size() == 2);
  CHECK(messages[0].severity == pspmc::Message::Severity::warning);
  CHECK(messages[0].line == 5);
  CHECK(messages[1].severity == pspmc::Message::Severity::note);
  CHECK_THAT(messages[1].text, Contains("digits"));
}

TEST_CASE("the C layer gives tables and messages, and a job can be given up") {
  pspmc_model* model = pspmc_model_from_text(decay, nullptr);
  pspmc_job* job = pspmc_job_new(model, "run", nullptr);
  pspmc_model_free(model);
  pspmc_set(job, "k", 3);
  pspmc_option(job, "until", "1");
  CHECK(pspmc_rows(job, PSPMC_RESULT) == 0);
  REQUIRE(pspmc_wait(job, -1) == PSPMC_OK);
  REQUIRE(pspmc_rows(job, PSPMC_RESULT) == 2);
  CHECK(pspmc_column_name(job, PSPMC_RESULT, 1) == std::string("R"));
  CHECK(pspmc_numbers(job, PSPMC_RESULT, 1)[1] == Approx(std::exp(-3)));
  CHECK(pspmc_numbers(job, PSPMC_RESULT, 2) == nullptr);
  CHECK(pspmc_columns(job, 3) == 0);
  pspmc_job_free(job);

  model = pspmc_model_from_file("dafnia");
  job = pspmc_job_new(model, "check", nullptr);
  CHECK(pspmc_wait(job, -1) == PSPMC_MODEL_ERROR);
  CHECK_THAT(pspmc_cell_text(job, PSPMC_MESSAGES, 2, 0), Contains("'daphnia'"));
  pspmc_job_free(job);
  pspmc_model_free(model);

  model = pspmc_model_from_file("daphnia");
  job = pspmc_job_new(model, "run", nullptr);
  pspmc_option(job, "until", "1e7");
  pspmc_option(job, "every", "1e6");
  while (pspmc_progress(job) == 0) {
    REQUIRE(pspmc_wait(job, 0.01) == PSPMC_RUNNING);
  }
  pspmc_job_free(job);
  pspmc_model_free(model);
}

}  // namespace
}  // namespace pspm::test

// A trait must evolve alike in all kinds of time, however the model gives it its value.
#include <cmath>
#include <numbers>

#include "evolution/tables.hpp"

namespace pspm::test {
namespace {

struct Form {
  std::string declaration;
  std::string evolves;
};

const Form as_trait{"trait x = 0.5 in 0..9", "x"};
const Form from_parameter{"trait x = 2 * half", "x0"};
const Form as_parameter{"let x = x0", "x0"};

// Each @ in `text` stands for the declaration of x.
Model model_with(const Form& form, std::string text) {
  for (auto at = text.find('@'); at != std::string::npos; at = text.find('@')) {
    text.replace(at, 1, form.declaration);
  }
  return compile_text(text + "\nparam x0 = 0.5; param half = x0 / 2");
}

// Competition with Gaussian kernels: the best type, 0.3, is a branching point.
const char* const crowded_steps = R"(time discrete
  population p { @; survival = 0.5; start { density = 1 }
    fecundity = 1 / (1 + sum(o in p: exp(-(x - o.x)^2 / 0.98)) / exp(-(x - 0.3)^2 / 2)) })";
const char* const crowded_seasons = R"(season 1
  population p { @; mortality = 0; start { density = 1 }
    at end {
      spawn 2 / (1 + sum(o in p: exp(-(x - o.x)^2 / 0.98)) / exp(-(x - 0.3)^2 / 2)); survive 0 } })";

}  // namespace

TEST_CASE("a trait, a parameter that sets it and a plain parameter evolve alike") {
  using std::numbers::e;
  const auto [text, from, to, best] = GENERATE(table<std::string, double, double, double>({
      // R0 goes as x / (0.5 + x^2).
      {R"(population p { @; mortality = 0.5 + x^2; start { density = 1 }
         fecundity = 6 * x / (1 + sum(o in p: 1)) })",
       0.4, 1.2, std::sqrt(0.5)},
      // R0 goes as sqrt(x) / (1 + 4 x^2), and the model has no meaning beyond the range.
      {R"(time discrete; population p { @; survival = 0.8 * (1 - x^2); start { density = 1 }
         fecundity = 10 * sqrt(x) / (1 + sum(o in p: 1)) })",
       0, 1, std::sqrt(1.0 / 12)},
      // A hundredth of this range is too long a step for differences.
      {R"(time discrete; population p { @; survival = 0.5; start { density = 1 }
         fecundity = (1 + 10 * x * exp(-2 * x)) / (1 + sum(o in p: 1)) })",
       0.01, 8, 0.5},
      // The mean of exp(size) goes as exp(x), so R0 goes as x exp(-2 x).
      {R"(time discrete; population p { @; state size ~ normal(x, 0.4) in -2..4 bins 20
         survival = 0; start { density = 1 }
         fecundity = 20 * x * exp(size - 3 * x) / (1 + sum(o in p: 1)) })",
       0.2, 1, 0.5},
      // With a seed bank, R0 goes as x (1 - x) / (1 + 4 x).
      {R"(time discrete; population seed { @; survival = 0.8; transition to p = x }
         population p { @; survival = 0; start { density = 1 }
           fecundity to seed = 30 * (1 - x) / (1 + sum(o in p: 1)) })",
       0.1, 0.9, (std::sqrt(5) - 1) / 4},
      // Gonads grow from the age x on, so R0 goes as x (1 - x + 1 / (e^2 - 1)).
      {R"(season 1; population p { @; state g = 0; stage young until age >= x; stage adult
         g' = adult * x; mortality = 2; start { density = 1 }
         at end { spawn 99 * g / (1 + sum(o in p: 1)); g = 0 } })",
       0.3, 0.9, (1 + 1 / (e * e - 1)) / 2},
      // The mutant must meet the resident's eggs before they are gone. R0 goes as x exp(-x^2).
      {R"(season 1; population p { @; state g = 0; g' = 8 * x; mortality = x^2
         start { density = 1 }
         at end { let eggs = sum(o in p: o.g); spawn g / (1 + eggs); g = 0; survive 0 } })",
       0.3, 1, std::sqrt(0.5)},
      // It must meet the resident's number N before the cull too. R0 = 8 x / (1 + x^2 N), whose
      // derivative vanishes where x^2 N = 1.
      {R"(season 1; population p { @; mortality = 0; start { density = 1 }
         at end {
           let eggs = 8 * x
           if age < 1.5 { survive 1 / (1 + x^2 * sum(o in p: 1)); spawn eggs }
           survive 0 } })",
       0.15, 0.6, 0.25},
  }));
  const Form form = GENERATE(as_trait, from_parameter, as_parameter);
  CAPTURE(text, form.declaration);
  const auto found = strategies(model_with(form, text), {{form.evolves, from, to}});
  REQUIRE(kinds_in(found) == Words{"css"});
  CHECK(found.at(form.evolves) == near(best, 1e-4));
}

TEST_CASE("a trait reaches start groups, braces, other traits, other populations and outputs") {
  // R0 goes as x (1 - x)^2.
  const std::string text = GENERATE(R"(time discrete
    population egg { trait x = 0; survival = 1; transition to p = 1 }
    population p { trait x = 0; trait rest = 1 - x; survival = 0.2
      inherit x clonal { mutation_rate = 0.01; mutation_sd = 0.1 }
      fecundity to egg = 30 * x * rest^2 / (1 + sum(o in p: 1)) { x = x }
      start { density = 1; x = x0 } })",
                                    R"(season 1
    population egg { trait x = 0; mortality = 0; at end { spawn 1 to p; survive 0 } }
    population p { trait x = 0; trait rest = 1 - x; mortality = 2
      at end { spawn 200 * x * rest^2 / (1 + sum(o in p: 1)) to egg { x = x } }
      start { density = 1; x = x0 } })");
  const std::string name = GENERATE("x", "x0");
  const auto found = strategies(
      compile_text(text + "\nparam x0 = 0.5; output m = mean(o in p: o.x)"), {{name, 0.15, 0.6}});
  REQUIRE(kinds_in(found) == Words{"css"});
  CHECK(found.at(name) == near(1.0 / 3, 1e-4));
  CHECK(found.at("m") == near(1.0 / 3, 1e-4));
}

TEST_CASE("a sum over pairs makes a branching point in discrete and seasonal time") {
  const auto [text, share] =
      GENERATE(table<std::string, double>({{crowded_steps, 0.25}, {crowded_seasons, 0.5}}));
  const Form form = GENERATE(as_trait, from_parameter);
  const Model model = model_with(form, text);
  const auto found = strategies(model, {{form.evolves, -1, 1}});
  REQUIRE(kinds_in(found) == Words{"branching"});
  CHECK(found.at(form.evolves) == near(0.3, 1e-4));
  CHECK(found.at("curvature") == near(share * (1 / 0.49 - 1), 1e-3));
  CHECK(found.at("convergence") == near(-share, 1e-3));

  const auto capacity = [](double x) { return std::exp(-(x - 0.3) * (x - 0.3) / 2); };
  const Result pairs = invasibility(model, {form.evolves, -1, 1}, 3);
  for (std::size_t row = 0; row < 9; ++row) {
    const double x = pairs.at("resident", row);
    const double y = pairs.at("mutant", row);
    const double crowding = std::exp(-(x - y) * (x - y) / 0.98) * capacity(x) / capacity(y);
    CHECK(pairs.at("fitness", row) == Approx(2 * share * (2 / (1 + crowding) - 1)).margin(1e-6));
  }

  // Over a range that is symmetric about the best type, the two species go to its ends.
  const Result end = end_of_radiation(model, {form.evolves, 0.1, 0.5});
  CHECK_THAT(end.column(form.evolves), Catch::Approx(Numbers{0.1, 0.5}));
}

TEST_CASE("a seasonal strategy follows a parameter that sets another trait") {
  const Result branch = strategies_along(compile_text(R"(season 1; param c = 1
    population p { trait x = 1; trait k = c; mortality = 0; start { density = 1 }
      at end { spawn 9 * x * (2 * k - x) / (1 + sum(o in p: 1)); survive 0 } })"),
                                         {"x", 0.5, 1.4}, {"c", 0.8, 1.2});
  REQUIRE(branch.rows.size() > 5);
  CHECK(std::ranges::max(branch.column("branch")) == 1);
  CHECK_THAT(branch.column("x"), Catch::Approx(branch.column("c")).epsilon(1e-4));
}

TEST_CASE("steady seasons follow a parameter that sets a trait") {
  // With N at the season's start, 1 = s + 9 c s / (1 + s N), and s = exp(-1).
  const Result branch = continued(compile_text(R"(season 1; param c = 1
    population p { trait k = c; mortality = 1; start { density = 1 }
      at end { spawn 9 * k / (1 + sum(o in p: 1)) } }
    output N = sum(o in p: 1))"),
                                  {{"c", 0.8, 1.2}}, {}, false);
  int present = 0;
  for (std::size_t row = 0; row < branch.rows.size(); ++row) {
    if (branch.at("N", row) > 0) {
      ++present;
      CHECK(branch.at("N", row) ==
            near(9 * branch.at("c", row) / (1 - std::exp(-1)) - std::exp(1), 1e-6));
    }
  }
  CHECK(present > 5);
}

TEST_CASE("a trait without an effect, or with one only in jumps, has no singular strategy") {
  const std::string text = GENERATE(R"(time discrete
    population p { @; trait y = 1; survival = 0.5 + x / 10 - x * 0.1; start { density = 1 }
      fecundity = 3 * y * (2 - y) / (1 + sum(o in p: 1)) })",
                                    R"(time discrete
    population p { @; trait y = 1; state n = 0 in 0..6 integer; next n = min(n + 1, 6)
      survival = 0.7; start { density = 1 }
      fecundity = (if n >= 10 * x then 9 else 0) * y * (2 - y) / (1 + sum(o in p: 1)) })",
                                    R"(season 1
    population p { @; trait y = 1; state z = x; z' = x * z; mortality = 4; start { density = 1 }
      at end { spawn 300 * y * (2 - y) / (1 + sum(o in p: 1)) } })");
  const Form form = GENERATE(as_trait, from_parameter);
  const Model model = model_with(form, text);
  const Result found = strategies(model, {{form.evolves, 0.05, 0.55}});
  CHECK(found.rows.empty());
  CHECK_THAT(found.warnings, Catch::Contains("has no effect on fitness"));
  CHECK(strategies(model, {{form.evolves, 0.05, 0.55}, {"y", 0.6, 1.3}}).rows.empty());
}

TEST_CASE("a corner of fitness between two peaks stays a repeller where it is") {
  // The peaks of x exp(-2 x) and of its mirror image about 1.6 lie at 0.5 and 2.7.
  const auto found = strategies(compile_text(R"(time discrete
    population p { trait x = 1; let u = min(x, 3.2 - x); survival = 0.5; start { density = 1 }
      fecundity = (1 + 10 * u * exp(-2 * u)) / (1 + sum(o in p: 1)) })"),
                                {{"x", 0.1, 3}});
  REQUIRE(kinds_in(found) == Words{"css", "repeller", "css"});
  CHECK_THAT(found.column("x"), Catch::Approx(Numbers{0.5, 1.6, 2.7}).epsilon(1e-4));
}

}  // namespace pspm::test

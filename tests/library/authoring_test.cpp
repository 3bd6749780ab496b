// What helps to write a model and to publish it: new, list, --watch, report and the editors' files.
#include <catch2/catch.hpp>
#include <regex>

#include "cli/shell.hpp"
#include "compiler/built_in/built_in_files.hpp"
#include "library/include/pspmc/pspmc.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

std::string source_file(const std::string& path) {
  return read_text_file(PSPM_SOURCE_DIR "/" + path)->text;
}

std::string report_of(const std::string& text,
                      const pspmc::Request& request = pspmc::Request("report")) {
  return pspmc::Model::from_text(text).run(request).text;
}

TEST_CASE("each kind of new model runs without a warning") {
  const std::string kind = GENERATE("continuous", "seasonal", "ipm");
  const Shell shell;
  REQUIRE(shell("pspmc new pond --kind " + kind).status == 0);
  const Outcome outcome = shell("pspmc run pond.pspm && pspmc demography pond.pspm");
  CHECK(outcome.status == 0);
  CHECK(outcome.err.empty());
}

TEST_CASE("new copies a shipped model, and overwrites nothing") {
  const Shell shell;
  CHECK(shell("pspmc new mine.pspm --from bulb_mite; pspmc run mine.pspm").out ==
        shell("pspmc run bulb_mite").out);
  CHECK_THAT(shell("pspmc check mine.pspm").out, Catch::StartsWith("model mine,"));
  const std::string before = shell.read("decay.pspm");
  CHECK(shell("pspmc new decay").status == 1);
  CHECK(shell.read("decay.pspm") == before);
  CHECK(shell("ln -s elsewhere link.pspm; pspmc new link").status == 1);
  CHECK(shell("ulimit -f 0; pspmc new full 2>/dev/null").status == 1);
  CHECK(shell("pspmc new harvested_fish --from harvested_fish_evolving").status == 2);
  CHECK_THAT(shell("pspmc new x --from dafnia").err, Contains("did you mean 'daphnia'?"));
  CHECK(shell("ls").out == "decay.pspm\nlink.pspm\nmine.pspm\n");
}

TEST_CASE("list shows what is built in, and the library's page is up to date") {
  const Shell shell;
  CHECK_THAT(shell("pspmc list").out, Contains("  cod_sprat\n      Cod and sprat") &&
                                          Contains("holling2(x, half)") &&
                                          Contains("template deb"));
  CHECK(shell("pspmc list daphnia").out == source_file("models/daphnia.pspm"));
  CHECK(shell("pspmc list feding").status == 2);
  INFO("make it again: pspmc list --markdown > docs/stdlib.md");
  CHECK(shell("pspmc list --markdown").out == source_file("docs/stdlib.md"));
}

TEST_CASE("watching runs again after each save, and outlives an error") {
  const Shell shell;
  const Outcome outcome = shell(R"sh(
    save() { echo "$2" > saved; mv saved "$1"; }
    await() { for i in $(seq 1200); do (($(grep -c waiting log) >= $1)) && return; sleep 0.05; done; }
    save base.pspm 'output x = 1'
    save top.pspm 'extends "base.pspm"'
    touch log; pspmc run top.pspm --until 0 -o x.csv --plot x.svg --watch 2>>log &
    await 1; tail -1 x.csv; cp x.svg first.svg
    save base.pspm 'output x = y'; await 2; tail -1 x.csv
    save base.pspm 'output x = 2'; await 3; tail -1 x.csv
    save top.pspm 'output x = 3'; await 4; tail -1 x.csv
    kill $!; wait $!; echo $?; cmp -s x.svg first.svg || echo redrawn)sh");
  CHECK(outcome.out == "0,1\n0,1\n0,2\n0,3\n143\nredrawn\n");
  CHECK_THAT(shell.read("log"), Contains("base.pspm:1:12: error"));
  CHECK(shell("pspmc run daphnia --watch").status == 2);
  CHECK(shell("pspmc run absent.pspm --watch").status == 1);
}

TEST_CASE("the table of parameters can be read back") {
  const Shell shell;
  CHECK(shell("pspmc parameters decay.pspm --set k=3 -o p.csv; cat p.csv").out ==
        "name,value,unit,low,high,description\nk,3,1/d,,,rate of decay\n");
  CHECK(shell("pspmc rates decay.pspm --params p.csv").out == "name,value\nR,1\nR',-3\n");
}

TEST_CASE("a report keeps the meaning of each formula") {
  const auto [formula, latex] = GENERATE(table<std::string, std::string>(
      {{"a - (b - c)", "a - (b - c)"},
       {"a - -b", "a - (-b)"},
       {"-(a + b) * c", "-(a + b) \\cdot c"},
       {"a * (b + c)", "a \\cdot (b + c)"},
       {"a / b * c", "\\frac{a}{b} \\cdot c"},
       {"a * b / (b + c)", "\\frac{a \\cdot b}{b + c}"},
       {"-a^2", "-a^{2}"},
       {"(-a)^2", "(-a)^{2}"},
       {"a^b^c", "a^{b^{c}}"},
       {"(a^b)^c", "(a^{b})^{c}"},
       {"(a / b)^c", "\\left(\\frac{a}{b}\\right)^{c}"},
       {"2.5e-03^a", "(2.5 \\times 10^{-3})^{a}"},
       {"exp(a)^2", "(\\mathrm{exp}(a))^{2}"},
       {"a * (b < c)", "a \\cdot (b < c)"},
       {"a == b", "(a = b)"},
       {"not (a < b or b < c) and a >= 0",
        "(\\text{not } (a < b \\text{ or } b < c) \\text{ and } a \\ge 0)"},
       {"if a > 0 then b else c",
        "\\begin{cases} b & \\text{if } a > 0 \\\\ c & \\text{otherwise} \\end{cases}"},
       {"sum(j in 1..3: j + a) * b", "\\sum_{j = 1}^{3}(j + a) \\cdot b"}}));
  CHECK_THAT(report_of("param a = 1; param b = 2; param c = 3\noutput y = " + formula),
             Contains("$y = " + latex + '$'));
}

TEST_CASE("a report is of the model that runs") {
  const std::string text = "extends \"daphnia.pspm\"\npopulation daphnia { mortality = mu_b }";
  CHECK_THAT(
      report_of(text, pspmc::Request("report").option("scenario", "stable").set("kappa", 0.25)),
      Contains("| $\\phi$ | $0.5$ |") && Contains("| $l_{\\mathrm{inf}}$ | $5$ | mm |") &&
          Contains("$l_{\\mathrm{inf}} = 20 \\cdot \\kappa$") &&
          Contains("$\\mathit{mortality} = \\mu_{b}$") && !Contains("q_{s} \\cdot") &&
          Contains("\\mathrm{holling2}(x, \\mathit{half}) = ") && !Contains("holling3"));
  CHECK_THAT(report_of(text, pspmc::Request("report").set("l_inf", 7)), !Contains("20 \\cdot"));
  CHECK_THAT(report_of("param mu = 1; param μ = 2; output y = mu - μ"),
             Contains("$y = \\mu - \\underline{\\mu}$"));
  for (const std::string& name : built_in_names("models")) {
    CHECK_THAT(report_of("extends \"" + name + ".pspm\""), Contains("## Population "));
  }
}

TEST_CASE("a model's text stays text in a report") {
  const std::string text = "param a = 1 \"%|\" # \\input{x} <b>$_&\noutput y = a";
  CHECK_THAT(report_of(text), Contains(R"(| %\| | \\input\{x\} \<b\>\$\_\& |)"));
  CHECK_THAT(
      report_of(text, pspmc::Request("report").option("format", "latex")),
      Contains(R"(\%\textbar{} & \textbackslash{}input\{x\} \textless{}b\textgreater{}\$\_\& \\)"));
  CHECK(Shell()("pspmc report decay.pspm -o decay.pspm").status == 2);
}

TEST_CASE("the shell completes commands, flags, their values and models") {
  const Outcome outcome = Shell()(R"sh(source <(pspmc --completion)
    try() { COMP_WORDS=(pspmc "$@"); COMP_CWORD=$#; _pspmc; echo "${COMPREPLY[*]}"; }
    try equ; try run d; try run daphnia --unti; try new x --kind s; try run daphnia --params de)sh");
  CHECK(outcome.out == "equilibrium\ndaphnia decay.pspm\n--until\nseasonal\ndecay.pspm\n");
}

TEST_CASE("the editors know every word of the grammar") {
  const std::string grammar = source_file("grammar/Pspm.g4");
  const std::string vim = source_file("grammar/vim/syntax/pspm.vim");
  const std::string code = source_file("grammar/vscode/pspm.tmLanguage.json");
  const std::regex keyword("'([a-z]{2,})'");
  int words = 0;
  for (std::sregex_iterator each(grammar.begin(), grammar.end(), keyword), end; each != end;
       ++each) {
    INFO(each->str(1));
    CHECK(std::regex_search(vim, std::regex("keyword .* " + each->str(1) + "\\s")));
    CHECK(std::regex_search(code, std::regex("[(|]" + each->str(1) + "[|)]")));
    ++words;
  }
  CHECK(words > 40);
}

}  // namespace
}  // namespace pspm::test

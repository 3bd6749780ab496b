// Model files and tables as people save them: the right value, or a message that names the place.
#include <catch2/catch.hpp>

#include "cli/shell.hpp"
#include "compiler/probe.hpp"
#include "fuzz/targets.hpp"
#include "runtime/support/table_times.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using Pairs = std::vector<std::pair<std::string, std::string>>;

TEST_CASE("a model gives the same result however it is saved") {
  const Shell shell;
  shell.write("m.pspm", "param µ = 3 \"°C\"  # café\nenvironment {\n  state R = 2 * µ\n}\n");
  for (const std::string save :
       {"printf '\\xEF\\xBB\\xBF'; cat", "iconv -f UTF-8 -t UTF-16", "iconv -f UTF-8 -t UTF-16LE",
        "iconv -f UTF-8 -t UTF-16BE", "iconv -f UTF-8 -t UTF-32", "iconv -f UTF-8 -t WINDOWS-1252",
        "sed 's/$/\\r/'", "tr '\\n' '\\r'", "sed -z 's/\\n/\u2028/g'", "head -c -1",
        "cat; printf '\\x1A'", "sed 's/ /\u00A0/g'", "sed 's/ /\u2009/g'", "sed 's/ /\u200B /g'",
        "sed '1s/µ/μ/'"}) {
    CAPTURE(save);
    CHECK(shell("(" + save + ") < m.pspm > saved.pspm; pspmc run saved.pspm --until 0").out ==
          "time,R\n0,6\n");
  }
}

TEST_CASE("names that look the same are the same, in models, flags and tables") {
  CHECK(value_of("\u03BC + \u03A9 + \u00E9 + x + fit",
                 "param \u00B5 = 1; param \u2126 = 2; param e\u0301 = 4; param \U0001D465 = 8; "
                 "param \uFB01t = 16") == 31);
  CHECK(value_of("x₁ - x1", "param x₁ = 3; param x1 = 1") == 2);
  const Shell shell;
  shell.write("m.pspm", "param \u03BC = 1; output \u03BC");
  shell.write("p.csv", "\xB5,2");
  shell.write("known.csv", "Time, \u00B5\n0,2");
  CHECK(shell("pspmc run m.pspm --until 0 --set \u00B5=2").out == "time,\u03BC\n0,2\n");
  CHECK(shell("pspmc run m.pspm --until 0 --params p.csv --against known.csv").status == 0);
}

TEST_CASE("signs and quotes from a word processor work") {
  CHECK(value_of("−2 × 3 – 8 ÷ 4 + 2 · 1e−1 * 5") == -7);
  CHECK(value_of("3×10^−2") == Approx(0.03));
  CHECK(value_of("(1 ≤ 1) + (1 ≥ 2) + (1 ≠ 2)") == 2);
  const Probe probe("environment { state R = 1 “m−2”; R’ = −R }\noutput a = 1 \"the “best”\"");
  CHECK(probe.value(probe.model.environment[0].rate.value) == -1);
  CHECK(probe.model.outputs[0].unit == "m−2");
  CHECK(probe.model.outputs[1].unit == "the “best”");
}

TEST_CASE("habits from print and from other languages get our spelling") {
  for (const auto& [formula, advice] :
       Pairs{{"9×10−6", "10^-6"},
             {"9 × 10-6", "10^-6"},
             {"3×104", "10^4"},
             {"0·5", "write 0.5 or"},
             {"2–4", "2..4"},
             {"2x", "2 * x"},
             {"x²", "x^2"},
             {"x**2", "x^2"},
             {"x.^2", "write '^'"},
             {"x .* x", "write '*'"},
             {"0,5", "write 0.5"},
             {"5.", "5.0"},
             {"x > 0 && x < 1", "'and'"},
             {"x > 0 || x < 1", "'or'"},
             {"!(x > 0)", "'not'"},
             {"x ~= 1", "'!='"},
             {"x > 0 ? 1 : 0", "then A else B"},
             {"ifelse(x > 0, 1, 0)", "then A else B"},
             {"pow(x, 2)", "x^y"},
             {"ln(x)", "log(x)"},
             {"pmax(x, 0)", "max(a, b)"},
             {"e^x", "exp(x)"},
             {"1 'mg'", "double quotes"},
             {"1 // one", "'#'"},
             {"1 % one", "'#'"},
             {"1 + ...\n2", "goes on by itself"},
             {"1\nparam K <- 1", "write '='"},
             {"1\nenvironment { state R = 1; dR/dt = 1 }", "R' = ..."},
             {"1\u00AD2", "hidden hyphen"}}) {
    CAPTURE(formula);
    CHECK_THROWS_WITH(value_of(formula, "param x = 1"), Contains(advice));
  }
  const auto warns = [](const std::string& text) { return !Probe(text).model.warnings.empty(); };
  CHECK(warns("param w = [0,5, 1,5]; output w"));
  CHECK(warns("output a = max(time,2*0,5)"));
  CHECK(!warns("param w = [0,5,1,5]; output w"));
  CHECK(!warns("output a = max(0,5) + max(time, 0, 5)"));
}

// Pairs of time and T.
Numbers series_in(const std::string& bytes) {
  const DataTable table(decode_text("a.csv", bytes));
  const auto times = read_times(table).values;
  Numbers series;
  for (int row = 0; row < table.rows(); ++row) {
    series.insert(series.end(), {times[row], table.number(row, table.find("water T").value())});
  }
  return series;
}

TEST_CASE("a series is read as spreadsheets, R and loggers save it") {
  for (const std::string bytes :
       {"day,water T\n0,-4.5\n31,1250",
        " Day , WATER  t \r\n\r\n0 , −4.5\r\n,\r\n 31,1.25E3\r\n",
        "day;water T\n0;-4,5\n31;1250\n",
        "day\twater T\t\n0\t-4,5\t\n31\t1250\t\n",
        "sep=|\nday|water T\n0|-4.5\n31|1250\n",
        "day,\twater T\n0,\t-4.5\n31,\t1250\n",
        "\"day\",\"water T\"\n\"0\",\"-4,5\"\n\"31\",\"1250\"\n",
        "day,water T,note\n0,-4.5,\"ice; 5\"\" thick,\nor more\"\n31,1250,NA\n",
        "Lake Erken, 2024\nby us; not them\n\nday,water T\n0,-4.5\n# thaw\n31,1250\n",
        "Temperature, north basin\nday,water T\n0,-4.5\n31,1250\n",
        "Temperature, north basin;;\n;;\nday;water T;x\n0;-4,5;1\n31;1250;2\n",
        ",,\n,day,water T\n,0,-4.5\n,31,1250\n",
        "\"\",\"day\",\"water T\"\n\"1\",0,-4.5\n\"2\",31,1250\n",
        "\"day\"\t\"water T\"\n\"1\"\t0\t-4.5\n\"2\"\t31\t1250\n",
        ",water T\n2024-01-30,-4.5\n2024-03-01,1250\n",
        "date,water T\n2023/12/15,-4.5\n2024/1/15,1250\n",
        "date,water T\n20240130,-4.5\n20240301,1250\n",
        "Datum;water T\n01.03.2024;-4,5\n01.04.2024;1250\n",
        "date,water T\n30/01/2024,-4.5\n01/03/2024,1250\n",
        "date,water T\n1/30/2024 12:00 AM,-4.5\n3/1/2024 0:00,1250\n",
        "date,water T\n30-Jan-2024,-4.5\n\"March 1, 2024\",1250\n",
        "date,water T\n2024-03-01T11:00:00Z,-4.5\n2024-04-01 13:00+02:00,1250\n"}) {
    CAPTURE(bytes);
    CHECK(series_in(bytes) == Numbers{0, -4.5, 31, 1250});
  }
  CHECK(series_in("date,water T\n1900-02-28 06:00,1\n1900-03-01 6:00 pm,2") ==
        Numbers{0, 1, 1.5, 2});
  CHECK(series_in("day;water T\n0;1,250") == Numbers{0, 1.25});
  CHECK(series_in("day;water T\n0.5;1.250") == Numbers{0.5, 1.25});
}

TEST_CASE("a doubtful series is refused at its cell") {
  for (const auto& [rows, message] :
       Pairs{{",water T\n0,1\n1,NA", "a.csv:3:3: error: column 'water T': a value is missing"},
             {",water T\n0,1\n#N/A,2", "a.csv:3:1: error: column 'day': a value is missing"},
             {",water T\n0,1\n1,5%", "a.csv:3:3: error: column 'water T': '5%' is not a number"},
             {",water T\n0,1 250", "'1 250' is not a number"},
             {",water T\n0,\"1,250\"",
              "a.csv:2:3: error: column 'water T': the comma in '1,250' may"},
             {"\twater T\n0\t1,250", "may mark decimals or thousands"},
             {";water T\n0;1.250", "may mark decimals or thousands"},
             {";water T;x\n0;1,250;2.5", "may mark decimals or thousands"},
             {";water T\n0,5;1.250", "may mark decimals or thousands"},
             {";water T\n0,5;1.25", "have a decimal comma"},
             {";water T\n0;1.250,5", "is not a number"},
             {",water T\n0,4,5\n1,5,5", "a.csv:2:1: error: this row has 3 cells"},
             {",water T\n0,\"4\"5", "a.csv:2:3: error: this cell goes on"},
             {",water T,x\n0,4,\"a\n1,5,\"b\n", "a.csv:2:5: error: this cell goes on"},
             {",water T\n01/02/2024,1\n01/03/2024,2",
              "a.csv:2:1: error: column 'day': '01/02/2024' may start with"},
             {",water T\n13/01/2024,1\n01/14/2024,2", "in another order than line 2"},
             {",water T\n2023-02-28,1\n2023-02-29,2",
              "a.csv:3:1: error: column 'day': '2023-02-29' is not a date"},
             {",water T\n2023-02-28,1\n5,2", "'5' is not a date"},
             {",water T\n13/01/24,1\n14/01/24,2", "neither a number nor a date"},
             {",water T\n2024-01-01 00:00,1\n2024-01-02 00:00Z,2", "time zone"},
             {",water T\n20240131,1\n20240201,2", "a code for a date"},
             {" date,water T\n45292,1\n45293,2", "a code for a date"}}) {
    CAPTURE(rows);
    CHECK_THROWS_WITH(series_in("day" + rows), Contains(message));
  }
  CHECK_THROWS_WITH(series_in("PK\3\4"), Contains("save it as CSV"));
}

TEST_CASE("no other column passes for a series' time") {
  const Shell shell;
  shell.write("m.pspm", R"(input T = ".\a.csv" column "T" linear; output T)");
  const auto run = [&](const std::string& table) {
    shell.write("a.csv", table);
    return shell("pspmc run m.pspm --until 1 --every 1");
  };
  CHECK(run("Date,T\n2024-02-28,4\n2024-03-01,8").out == "time,T\n0,4\n1,6\n");
  CHECK(run(",day,T\n7,0,4\n9,2,8").out == "time,T\n0,4\n1,6\n");
  CHECK_THAT(run("X,Day (d),T\n0,0,4\n1,2,8").err, Contains("[time-not-first]"));
  CHECK_THAT(run(",salt,T\n0,0,4\n2,1,8").err, Contains("[time-not-first]"));
  CHECK_THAT(run("date,T\n2024-03-01,4\n2024-02-28,8").err,
             Contains("a.csv:3:1: error: the times must rise, but 2024-02-28 follows 2024-03-01"));
}

TEST_CASE("the fuzzers' targets tell good input from bad") {
  CHECK(fuzz_model("output a = 1"));
  CHECK(!fuzz_model("output a = \xFF"));
  CHECK(fuzz_table("day,T\n0,1"));
  CHECK(!fuzz_table("day,T\n0,\"1"));
}

}  // namespace
}  // namespace pspm::test

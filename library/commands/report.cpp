// The commands that put a model on record: `parameters` and `report`.
#include <array>

#include "library/commands/commands.hpp"
#include "library/framework/flags.hpp"
#include "library/framework/model_source.hpp"
#include "library/io/output_file.hpp"
#include "library/io/report/appendix.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr Flag format{"--format", "markdown|latex",
                      "By default LaTeX for a .tex file, and else Markdown"};
constexpr Flag standalone{"--standalone", "",
                          "A whole LaTeX document, rather than a part to \\input"};

Refinement parameter_rows(const Job& job, const Sinks& sinks) {
  const auto bound = [&](Expr limit) {
    return limit ? Cell(job.model.graph->evaluate(limit, {job.parameters})) : Cell();
  };
  sinks.results.begin({{"name"}, {"value"}, {"unit"}, {"low"}, {"high"}, {"description"}});
  auto value = job.parameters.begin();
  for (const Parameter& each : job.model.parameters) {
    sinks.results.row(std::array<Cell, 6>{each.name, *value++, each.unit, bound(each.low),
                                          bound(each.high), each.description});
  }
  return {};
}

void report(const Job& job) {
  const Arguments& arguments = job.arguments;
  const std::string path = arguments.text(flag::output);
  const bool implied = lower_case(path).ends_with(".tex") || arguments.has(standalone);
  const bool latex = arguments.choice(format).value_or(implied ? 1 : 0) == 1;
  if (arguments.has(standalone) && !latex) {
    throw usage_error("--standalone is for LaTeX", "leave it out", "flag-conflict");
  }
  refuse_overwriting(job);
  const auto page = latex ? latex_page(arguments.has(standalone)) : markdown_page();
  write_appendix(job.source->text(), job.model, job.settings, *page);
  if (path.empty()) {
    job.caller.print(page->text());
    return;
  }
  OutputFile file(path, job.caller.note);
  file.write(page->text());
  file.commit();
}

}  // namespace

Command parameters_command() {
  return {"parameters",
          "Give the parameters as a table, which --params can read",
          "daphnia --scenario stable",
          table_flags(),
          fits_all,
          [](const Job& job) { write_results(job, parameter_rows); }};
}

Command report_command() {
  return {"report",
          "Write the equations and parameters as Markdown or LaTeX",
          "daphnia --set K=0.4 -o appendix.tex",
          {format, standalone, flag::output},
          fits_all,
          report};
}

}  // namespace pspm::library

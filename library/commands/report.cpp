// The commands that put a model on record: `parameters` and `report`.
#include <array>

#include "library/commands/commands.hpp"
#include "library/execution/model_source.hpp"
#include "library/io/output_file.hpp"
#include "library/io/report/appendix.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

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
  const OptionValues& given = job.options;
  const std::string path = given.text(option::output);
  const bool implied = lower_case(path).ends_with(".tex") || given.has(option::standalone);
  const bool latex = given.get(option::format).value_or(implied ? 1 : 0) == 1;
  if (given.has(option::standalone) && !latex) {
    throw usage_error(option_name("standalone") + " is for LaTeX", "leave it out", "flag-conflict");
  }
  refuse_overwriting(job);
  const auto page = latex ? latex_page(given.has(option::standalone)) : markdown_page();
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
          "Give the parameters as a table, which " + option_name("params") + " can read",
          "daphnia --scenario stable",
          table_options(),
          fits_all,
          [](const Job& job) { write_results(job, parameter_rows); },
          std::nullopt,
          /*follows_offspring=*/never};
}

Command report_command() {
  return {"report",
          "Write the equations and parameters as Markdown or LaTeX",
          "daphnia --set K=0.4 -o appendix.tex",
          {option::format, option::standalone, option::output},
          fits_all,
          report,
          std::nullopt,
          /*follows_offspring=*/never};
}

}  // namespace pspm::library

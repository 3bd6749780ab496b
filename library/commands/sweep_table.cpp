#include "library/commands/sweep_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "runtime/model/parameters.hpp"
#include "runtime/support/speller.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr std::size_t most_warnings_shown = 20;

std::string placed(const sweep::Remark& remark) {
  return remark.place.empty() ? remark.message : remark.place + ": " + remark.message;
}

// A cell spells options as journals do, so that a table is the same for every caller and after a
// resumption.
Cell cell_of(const std::vector<sweep::Remark>& remarks) {
  std::vector<std::string> texts;
  for (const sweep::Remark& each : remarks) {
    texts.push_back(spelled(placed(each)) + (each.code.empty() ? "" : " [" + each.code + "]"));
  }
  return texts.empty() ? Cell() : Cell(fmt::to_string(fmt::join(texts, " | ")));
}

}  // namespace

SweepTable::SweepTable(const Model& model, const sweep::Design& design, bool numbers_replicates,
                       TableSink& results, const Observer& observer)
    : design_(design),
      numbers_replicates_(numbers_replicates),
      results_(results),
      observer_(observer) {
  for (const std::string& name : design.names()) {
    leading_.push_back({name, model.parameters[find_parameter(model, name)].unit});
  }
  if (design.both_ways) {
    leading_.push_back({"direction"});
  }
  if (numbers_replicates) {
    leading_.push_back({"replicate"});
  }
}

void SweepTable::add(const sweep::Outcome& outcome) {
  if (!columns_ && !outcome.errors.empty()) {
    early_failures_.push_back(outcome);
    return;
  }
  if (!columns_) {
    begin(outcome.table.headings);
  }
  if (outcome.errors.empty() && names_of(outcome.table.headings) != *columns_) {
    write({.run = outcome.run,
           .errors = {{"its arrays give other columns than the first run's",
                       "give each size of an array a sweep of its own", "", "fixed-size"}},
           .fault = Fault::usage});
  } else {
    write(outcome);
  }
}

void SweepTable::begin(const std::vector<Heading>& results) {
  columns_ = names_of(results);
  std::vector<Heading> all = leading_;
  all.insert(all.end(), results.begin(), results.end());
  all.insert(all.end(), {{"warning"}, {"error"}});
  // A parameter may well be called `period`. The sweep's own names keep their meaning.
  for (std::size_t i = all.size(); i-- > 0;) {
    while (index_of(std::span(all).subspan(i + 1), all[i].name)) {
      all[i].name += "_value";
    }
  }
  results_.begin(all);
  for (const sweep::Outcome& failure : std::exchange(early_failures_, {})) {
    write(failure);
  }
}

void SweepTable::write(const sweep::Outcome& outcome) {
  for (const sweep::Remark& warning : outcome.warnings) {
    if (warned_.size() < most_warnings_shown &&
        warned_.emplace(warning.place, spelled(warning.hint)).second) {
      observer_.warn({{}, describe(outcome.run, warning), warning.hint, Severity::warning});
    }
  }
  if (!outcome.errors.empty() && failures_++ == 0) {
    first_failure_.emplace(outcome.fault, Location{}, describe(outcome.run, outcome.errors[0]),
                           outcome.errors[0].hint);
  }
  const sweep::Design::Run run = design_.at(outcome.run);
  std::vector<Cell> leading(run.values.begin(), run.values.end());
  if (design_.both_ways) {
    leading.emplace_back(run.goes_up ? "up" : "down");
  }
  if (numbers_replicates_) {
    leading.emplace_back(static_cast<double>(run.replicate));
  }
  const std::vector blank(1, std::vector<Cell>(columns_->size()));
  for (const auto& results : outcome.table.rows.empty() ? blank : outcome.table.rows) {
    std::vector<Cell> cells = leading;
    cells.insert(cells.end(), results.begin(), results.end());
    cells.insert(cells.end(), {cell_of(outcome.warnings), cell_of(outcome.errors)});
    results_.row(cells);
  }
}

std::string SweepTable::describe(std::size_t run, const sweep::Remark& remark) const {
  std::vector<std::string> settings;
  for (const double value : design_.at(run).values) {
    settings.push_back(fmt::format("{} = {}", leading_[settings.size()].name, value));
  }
  return fmt::format("with {}: {}", list_names(settings), placed(remark));
}

void SweepTable::finish() {
  if (!columns_) {
    begin({});
  }
  if (failures_ == 0) {
    return;
  }
  const Diagnostic& first = first_failure_->diagnostics().front();
  if (failures_ == design_.runs()) {
    throw Error(first_failure_->fault(), Location{}, "every run failed; the first " + first.message,
                first.hint, "every-run-failed");
  }
  observer_.warn(
      {{},
       fmt::format("{} of {} runs failed; the first {}", failures_, design_.runs(), first.message),
       "the column 'error' says why for each",
       Severity::warning});
}

}  // namespace pspm::library

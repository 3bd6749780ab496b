#include "ibm/course.hpp"

#include <numeric>

#include "compiler/compile.hpp"
#include "runtime/analysis/simulate/replicates.hpp"
#include "runtime/support/speller.hpp"
#include "runtime/support/text.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

std::vector<double> between(double from, double to, const ResultTable& table,
                            const std::string& column) {
  const auto times = table.column("time");
  const auto all = table.column(column);
  std::vector<double> values;
  for (std::size_t row = 0; row < all.size(); ++row) {
    if (times[row] >= from && times[row] <= to) {
      values.push_back(all[row]);
    }
  }
  return values;
}

}  // namespace

IbmRun::IbmRun(const std::string& model, const RunOptions& options, const Settings& settings,
               const Snapshot* start)
    : compiled(model.find('{') == std::string::npos ? compile_file(model, {settings})
                                                    : compile_text(model, {settings})) {
  const Observer observer{
      .warn = [this](const Diagnostic& each) { warnings += spelled(each.message); }};
  if (options.replicates) {
    simulate_replicates(engine_named("ibm"), compiled, resolve_parameters(compiled, settings),
                        options, {table}, observer);
    return;
  }
  saved = run_on("ibm", compiled, settings, options, {table}, {start}, observer);
  end = ibm::restore(compiled, saved);
}

std::vector<double> IbmRun::at(double time, const std::string& column) const {
  return between(time, time, table, column);
}

double IbmRun::last(const std::string& column) const { return table.column(column).back(); }

std::vector<double> IbmRun::members(const std::string& variable) const {
  const Columns& all = end.populations[0].table;
  const double* values =
      all[first_variable_column + index_of(compiled.populations[0].variables, variable).value()];
  return {values, values + all.rows()};
}

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(const std::vector<double>& values) {
  const double mean = mean_of(values);
  double total = 0;
  for (const double value : values) {
    total += (value - mean) * (value - mean);
  }
  return total / static_cast<double>(values.size() - 1);
}

double mean_from(double from, const ResultTable& table, const std::string& column) {
  return mean_of(between(from, 1e300, table, column));
}

}  // namespace pspm::test

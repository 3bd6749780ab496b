#include "ebt/simulated.hpp"

#include <fmt/format.h>

#include "runtime/engines/ebt/life.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/support/speller.hpp"

namespace pspm::test {

double Simulated::at(double time, const std::string& name) const {
  const auto times = table.column(table.headings[0].name);
  return table.column(name).at(std::ranges::find(times, time) - times.begin());
}

Model model_of(const std::string& text) { return compile_text("model test; " + text); }

Simulated simulate(const Model& model, const RunOptions& options, const Settings& settings,
                   bool with_structure, const ebt::Start& start) {
  Simulated result;
  Observer observer;
  observer.warn = [&](const Diagnostic& warning) { result.warnings.push_back(warning); };
  const auto parameters = resolve_parameters(model, settings);
  const RunOptions used =
      ebt::complete(model, parameters, options, start.state.has_value(), observer);
  const ebt::Plan plan(model, Backend::native);
  ebt::Simulation simulation(plan, parameters, used, start, observer);
  Recorder recorder(OutputTimes::regular(0, *used.every, *used.until),
                    {result.table, with_structure ? &result.structure : nullptr});
  simulation.advance(recorder);
  result.summary = {simulation.statistics(), used, simulation.state()};
  return result;
}

Simulated simulate(const std::string& text, const RunOptions& options) {
  return simulate(model_of(text), options);
}

Simulated live(const Model& model, const RunOptions& options, const Subject& who) {
  Simulated result;
  Observer observer;
  observer.warn = [&](const Diagnostic& warning) { result.warnings.push_back(warning); };
  result.summary.options =
      ebt::life(model, resolve_parameters(model, {}), who, options, result.table, observer);
  return result;
}

std::string failure_of(const std::string& text, const RunOptions& options) {
  try {
    simulate(text, options);
  } catch (const Error& error) {
    const Diagnostic& first = error.diagnostics().front();
    return fmt::format("{} {}: {}", static_cast<int>(error.fault()), first.where.line,
                       spelled(first.message));
  }
  return "no error";
}

}  // namespace pspm::test

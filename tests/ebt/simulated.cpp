#include "ebt/simulated.hpp"

#include <fmt/format.h>

#include "runtime/support/speller.hpp"

namespace pspm::test {

double Simulated::at(double time, const std::string& name) const {
  const auto times = table.column(table.headings[0].name);
  return table.column(name).at(std::ranges::find(times, time) - times.begin());
}

Model model_of(const std::string& text) { return compile_text("model test; " + text); }

Simulated simulate(const Model& model, const ebt::Options& options, const Settings& settings,
                   bool with_structure) {
  Simulated result;
  Observer observer;
  observer.warn = [&](const Diagnostic& warning) { result.warnings.push_back(warning); };
  result.summary = ebt::run(model, resolve_parameters(model, settings), options, result.table,
                            with_structure ? &result.structure : nullptr, observer);
  return result;
}

Simulated simulate(const std::string& text, const ebt::Options& options) {
  return simulate(model_of(text), options);
}

Simulated live(const Model& model, const ebt::Options& options, const Subject& who) {
  Simulated result;
  Observer observer;
  observer.warn = [&](const Diagnostic& warning) { result.warnings.push_back(warning); };
  result.summary =
      ebt::life(model, resolve_parameters(model, {}), who, options, result.table, observer);
  return result;
}

std::string failure_of(const std::string& text, const ebt::Options& options) {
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

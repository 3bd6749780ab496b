// Short ways to put a model through the integral projection engine.
#pragma once

#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "library/io/tables/demography_tables.hpp"
#include "runtime/engines/ipm/demography.hpp"
#include "support/engines.hpp"

namespace pspm::ipm {

/// A model, and what it has been warned of.
struct Study {
  /// `source` is a shipped model's name, a path, or the text that follows `time discrete`.
  explicit Study(const std::string& source, Settings given = {}, Scheme rules = {})
      : model(source.find('{') == std::string::npos
                  ? compile_file(source)
                  : compile_text("time discrete\n" + source, {},
                                 PSPM_SOURCE_DIR "/tests/ipm/m.pspm")),
        settings(std::move(given)),
        scheme(rules),
        parameters(resolve_parameters(model, settings)) {}

  Observer observer() {
    return {.warn = [this](const Diagnostic& warning) { warnings += render(warning); }};
  }

  Demography demography() { return {model, parameters, {}, scheme, observer()}; }

  ResultTable run(double until, TableSink* structure = nullptr, std::uint64_t seed = 1) {
    ResultTable table;
    const RunOptions options{.until = until,
                             .uses_midpoint_rule = scheme.rule == Scheme::Rule::midpoint,
                             .loses_edges = scheme.edges == Scheme::Edges::lose,
                             .seed = seed};
    test::run_on("ipm", model, settings, options, {table, structure}, {}, observer());
    return table;
  }

  /// The table of the one part of the demography that `part` switches on.
  ResultTable table_of(bool demography::DemographyOptions::* part) {
    demography::DemographyOptions options{.rates = false, .scheme = scheme};
    options.*part = true;
    ResultTable table;
    library::DemographyWriter(model, table,
                              &table)(demography::demography(model, settings, options, observer()));
    return table;
  }

  ResultTable structure() { return table_of(&demography::DemographyOptions::structure); }
  ResultTable kernel() { return table_of(&demography::DemographyOptions::kernel); }

  double sensitivity(const std::string& parameter) {
    const ResultTable table = table_of(&demography::DemographyOptions::sensitivities);
    return table.column("sensitivity")[find_parameter(model, parameter)];
  }

  Model model;
  Settings settings;
  Scheme scheme;
  Values parameters;
  std::string warnings;
};

inline Approx near(double value, double rtol = 1e-10) { return Approx(value).epsilon(rtol); }

}  // namespace pspm::ipm

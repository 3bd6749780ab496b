#include "library/framework/method.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "library/framework/flags.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// If none fits, one whose objection is more telling than the kind of time.
const Method& default_method(const std::vector<Method>& methods, const Model& model) {
  return *std::ranges::min_element(methods, {}, [&](const Method& method) {
    if (method.only_on_request) {
      return 3;
    }
    const auto unsupported = method.unsupported(model);
    if (!unsupported) {
      return 0;
    }
    return unsupported->where.line == model.time_where.line ? 2 : 1;
  });
}

const Method& chosen_method(const std::vector<Method>& methods, const Job& job) {
  const Method& fitting = default_method(methods, job.model);
  if (!job.arguments.has(flag::engine)) {
    return fitting;
  }
  const std::string engine = job.arguments.text(flag::engine);
  const auto named = std::ranges::find(methods, engine, &Method::engine);
  if (named == methods.end()) {
    throw usage_error(fmt::format("this command has no engine '{}'", engine),
                      fmt::format("'{}' fits this model", fitting.engine), "flag-value");
  }
  if (const auto unsupported = named->unsupported(job.model)) {
    throw Error(Fault::model, unsupported->where, unsupported->message,
                "use --engine " + fitting.engine, "misfit");
  }
  return *named;
}

}  // namespace

Unsupported needs_time(TimeKind kind, const std::string& engine) {
  return [=](const Model& model) -> std::optional<Diagnostic> {
    if (model.time == kind) {
      return std::nullopt;
    }
    return Diagnostic{model.time_where,
                      fmt::format("the engine '{}' needs a model in {} time", engine,
                                  kind == TimeKind::continuous ? "continuous" : "discrete")};
  };
}

const Method& method_for(const Job& job, const std::vector<Method>& methods, const Flags& offered) {
  const Method& method = chosen_method(methods, job);
  for (const Flag& flag : offered) {
    if (job.arguments.has(flag) && !index_of(method.flags, flag.name)) {
      throw usage_error(
          fmt::format("{} has no meaning for the engine '{}'", flag.name, method.engine),
          "leave it out", "flag-conflict");
    }
  }
  return method;
}

Command command_with_methods(std::string name, std::string summary, std::string example,
                             const std::vector<Method>& methods, const PlotMaker& picture) {
  Flags of_methods;
  for (const Method& method : methods) {
    of_methods = of_methods + method.flags;
  }
  const auto unsupported = [=](const Model& model) {
    return default_method(methods, model).unsupported(model);
  };
  const auto execute = [=](const Job& job) {
    const Method& method = method_for(job, methods, of_methods);
    write_results(job, method.compute, method.picture ? method.picture : picture);
  };
  const Flags flags = of_methods + Flags{flag::engine} + table_flags() +
                      (picture ? Flags{flag::plot, flag::panels} : Flags{});
  return {std::move(name), std::move(summary), std::move(example), flags, unsupported, execute};
}

}  // namespace pspm::library

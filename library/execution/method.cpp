#include "library/execution/method.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// If none fits, this prefers a method whose objection says more than the kind of time.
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
  if (!job.options.has(option::engine)) {
    return fitting;
  }
  const std::string engine = job.options.text(option::engine);
  const auto named = std::ranges::find(methods, engine, &Method::engine);
  if (named == methods.end()) {
    throw usage_error(fmt::format("this command has no engine '{}'", engine),
                      fmt::format("'{}' fits this model", fitting.engine), "flag-value");
  }
  if (const auto unsupported = named->unsupported(job.model)) {
    throw Error(Fault::model, unsupported->where, unsupported->message,
                "use " + option_name("engine", fitting.engine), "misfit");
  }
  return *named;
}

}  // namespace

const Method& method_for(const Job& job, const std::vector<Method>& methods,
                         const OptionList& offered) {
  const Method& method = chosen_method(methods, job);
  for (const Option& option : offered) {
    if (job.options.has(option) && find_option(method.options, option.key) == nullptr) {
      throw usage_error(fmt::format("{} has no meaning for the engine '{}'",
                                    option_name(option.key), method.engine),
                        "leave it out", "flag-conflict");
    }
  }
  return method;
}

JobCondition asks_for_individuals(const std::vector<Method>& methods) {
  return [methods](const Job& job) {
    const auto named =
        std::ranges::find(methods, job.options.text(option::engine), &Method::engine);
    return named != methods.end() && named->has_individuals;
  };
}

Command command_with_methods(std::string name, std::string summary, std::string example,
                             const std::vector<Method>& methods, const PlotMaker& plot) {
  OptionList of_methods;
  for (const Method& method : methods) {
    of_methods = of_methods + method.options;
  }
  const auto unsupported = [=](const Model& model) {
    return default_method(methods, model).unsupported(model);
  };
  const auto execute = [=](const Job& job) {
    const Method& method = method_for(job, methods, of_methods);
    write_results(job, method.compute, method.plot ? method.plot : plot);
  };
  const OptionList options = of_methods + OptionList{option::engine} + table_options() +
                             (plot ? OptionList{option::plot, option::panels} : OptionList{});
  return {.name = std::move(name),
          .summary = std::move(summary),
          .example = std::move(example),
          .options = options,
          .unsupported = unsupported,
          .execute = execute,
          .has_individuals = asks_for_individuals(methods)};
}

}  // namespace pspm::library

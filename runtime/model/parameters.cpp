#include "runtime/model/parameters.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

const Scenario& find_scenario(const Model& model, const std::string& name) {
  if (const auto index = index_of(model.scenarios, name)) {
    return model.scenarios[*index];
  }
  const auto names = names_of(model.scenarios);
  throw usage_error(
      fmt::format("model '{}' has no scenario '{}'", model.name, name),
      suggest(name, names, names.empty() ? "it defines none" : "it has " + list_names(names)),
      "not-in-model");
}

class Resolver {
 public:
  // Set values stay out of the graph, which would keep those of every run of a sweep.
  Resolver(const Model& model, const Settings& settings)
      : model_(model),
        formulas_(parameter_formulas(model, {settings.scenario})),
        values_(formulas_.size()),
        progress_(formulas_.size(), Progress::untouched) {
    for (const auto& [name, value] : settings.values) {
      const int index = find_parameter(model, name);
      formulas_[index] = {};
      values_[index] = value;
      progress_[index] = Progress::done;
    }
  }

  std::vector<double> resolve_all() {
    for (std::size_t i = 0; i < formulas_.size(); ++i) {
      resolve(i);
    }
    for (std::size_t i = 0; i < formulas_.size(); ++i) {
      check(i);
    }
    for (const Requirement& requirement : model_.requirements) {
      if (model_.graph->evaluate(requirement.value, {values_}) != 1) {
        throw Error(Fault::model, requirement.where, requirement.message, "change the value",
                    "parameter-range");
      }
    }
    return values_;
  }

 private:
  enum class Progress { untouched, started, done };

  void resolve(std::size_t i) {
    if (progress_[i] == Progress::started) {
      throw Error(Fault::model, formulas_[i].where,
                  fmt::format("in this scenario '{}' depends on itself", model_.parameters[i].name),
                  "give one of the parameters a plain number", "cycle");
    }
    if (progress_[i] == Progress::untouched) {
      progress_[i] = Progress::started;
      for (const Expr node : in_order(std::span(&formulas_[i].value, 1))) {
        if (node->op == Op::parameter) {
          resolve(node->index);
        }
      }
      values_[i] = model_.graph->evaluate(formulas_[i].value, {values_});
      progress_[i] = Progress::done;
    }
  }

  void check(std::size_t i) const {
    const Parameter& parameter = model_.parameters[i];
    const bool set_by_user = !formulas_[i].where.file;
    const auto refusal = [&](const std::string& problem, const char* hint) {
      return Error(set_by_user ? Fault::usage : Fault::model,
                   set_by_user ? parameter.where : formulas_[i].where,
                   fmt::format("parameter '{}' {}", parameter.name, problem), hint,
                   "parameter-range");
    };
    if (std::isnan(values_[i])) {
      throw refusal("is not a number (NaN)", "look for 0/0, or a root or log of a negative number");
    }
    if (parameter.compiled_in && *parameter.compiled_in != values_[i]) {
      throw refusal("fixes the size of an array", "compile the model again with the new value");
    }
    if (parameter.low) {
      const double low = model_.graph->evaluate(parameter.low, {values_});
      const double high = model_.graph->evaluate(parameter.high, {values_});
      if (!(low <= values_[i] && values_[i] <= high)) {
        throw refusal(fmt::format("is {}, outside its range {}..{}", values_[i], low, high),
                      "choose a value in the range, or widen the range");
      }
    }
  }

  const Model& model_;
  std::vector<Formula> formulas_;
  std::vector<double> values_;
  std::vector<Progress> progress_;
};

}  // namespace

int find_parameter(const Model& model, const std::string& name) {
  if (const auto index = index_of(model.parameters, name)) {
    return *index;
  }
  throw usage_error(
      fmt::format("model '{}' has no parameter '{}'", model.name, name),
      suggest(name, names_of(model.parameters), command_name("check") + " lists them all"),
      "not-in-model");
}

std::vector<Formula> parameter_formulas(const Model& model, const Settings& settings) {
  std::vector<Formula> formulas(model.parameters.begin(), model.parameters.end());
  if (!settings.scenario.empty()) {
    for (const auto& [index, formula] : find_scenario(model, settings.scenario).values) {
      formulas[index] = formula;
    }
  }
  for (const auto& [name, value] : settings.values) {
    formulas[find_parameter(model, name)] = {model.graph->constant(value), {}};
  }
  return formulas;
}

std::vector<double> resolve_parameters(const Model& model, const Settings& settings) {
  return Resolver(model, settings).resolve_all();
}

}  // namespace pspm

// A command, and the job that it is given. docs/extending.md shows how to add one.
#pragma once

#include <functional>

#include "library/execution/caller.hpp"
#include "library/options/option_values.hpp"
#include "library/options/table.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::library {

class ModelSource;

struct Job {
  std::string operand;  // the model as the caller named it, or the word in its place
  OptionValues options;
  Settings settings;
  Model model;
  std::vector<double> parameters;
  Caller caller = {};
  ModelSource* source = nullptr;  // for the text as it was compiled, or other array sizes
  std::string command = {};
};

/// The same job with other parameter values. It compiles again only for other array sizes.
Job with_settings(Job job, Settings settings);

/// The name of the vector instructions that the job's kernels use, as the option `cpu` has it.
std::string cpu_of(const OptionValues& given);

/// The version of pspmc.
std::string release();

/// Says which line rules a model out, and why; nothing if the model fits.
using Unsupported = std::function<std::optional<Diagnostic>(const Model&)>;

inline std::optional<Diagnostic> fits_all(const Model& /*model*/) { return std::nullopt; }

using JobCondition = std::function<bool(const Job&)>;

inline bool always(const Job& /*job*/) { return true; }
inline bool never(const Job& /*job*/) { return false; }

/// What a command takes in place of a model.
struct Operand {
  std::string name = {};  // as the help shows it, such as "CODE"; empty if it takes nothing
  std::string help = {};
  bool required = true;
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;  // what follows "pspmc NAME"
  OptionList options;   // besides `model_options`
  Unsupported unsupported;
  std::function<void(const Job&)> execute;

  /// If this is present, the job has no model and the members below and `unsupported` are unused.
  std::optional<Operand> operand = {};

  /// Whether the result depends on what offspring inherit, so that leaving that out needs a
  /// warning.
  JobCondition follows_offspring = always;

  /// Whether the job asks for an engine of individuals, which fits all models and has heredity.
  JobCondition has_individuals = never;
};

/// Throws a usage error with a suggestion if there is none.
const Command& command_named(const std::vector<Command>& commands, const std::string& name);

/// The options that every command with a model has.
OptionList model_options();

/// The command's own options, after `model_options` if it takes a model.
OptionList options_of(const Command& command);

std::vector<std::string> commands_that_fit(const std::vector<Command>& commands,
                                           const Model& model);

/// Compiles the model, sets its parameters, and runs the command. If the model does not fit, the
/// error names those of `commands` that it does. `source` is null for a command with an operand.
void execute(const Command& command, const std::vector<Command>& commands,
             const std::string& operand, const OptionValues& given, ModelSource* source,
             const Caller& caller);

}  // namespace pspm::library

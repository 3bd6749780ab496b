// A command, and the job that it is given. docs/architecture.md shows how to add one.
#pragma once

#include <functional>

#include "library/framework/arguments.hpp"
#include "library/framework/caller.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::library {

class ModelSource;

struct Job {
  Arguments arguments;
  Settings settings;
  Model model;
  std::vector<double> parameters;
  Caller caller = {};
  ModelSource* source = nullptr;  // for the text as it was compiled, or other array sizes
  std::string command = {};
};

/// The same job with other parameter values. It compiles again only for other array sizes.
Job with_settings(Job job, Settings settings);

/// The name of the vector instructions that the job's kernels use, as --cpu takes it.
std::string cpu_of(const Arguments& arguments);

/// The version of pspmc.
std::string release();

/// Says which line rules a model out, and why; nothing if the model fits.
using Unsupported = std::function<std::optional<Diagnostic>(const Model&)>;

inline std::optional<Diagnostic> fits_all(const Model& /*model*/) { return std::nullopt; }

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
  Flags flags;          // besides those that set parameters
  Unsupported unsupported;
  std::function<void(const Job&)> execute;
  std::optional<Operand> operand =
      {};  // if present, the job has no model and `unsupported` is unused
};

/// A usage error with a suggestion if there is none.
const Command& command_named(const std::vector<Command>& commands, const std::string& name);

Error no_such_flag(const Command& command, const std::string& name);

/// Its own, and those that set parameters if it takes a model.
Flags flags_of(const Command& command);

std::vector<std::string> commands_that_fit(const std::vector<Command>& commands,
                                           const Model& model);

/// Makes the job under --scenario, --params and --set, and runs it. If the model does not fit, the
/// error names those of `commands` that it does. `source` is null for a command with an operand.
void execute(const Command& command, const std::vector<Command>& commands,
             const Arguments& arguments, ModelSource* source, const Caller& caller);

}  // namespace pspm::library

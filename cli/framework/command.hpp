// A command, and the job that it is given. docs/architecture.md shows how to add one.
#pragma once

#include <functional>

#include "cli/framework/arguments.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::cli {

struct Job {
  Arguments arguments;
  Settings settings;
  Model model;
  std::vector<double> parameters;
};

/// Compiles the model under --scenario, --params and --set, and prints its warnings.
Job load_job(const Arguments& arguments);

/// Says which line rules a model out, and why; nothing if the model fits.
using Misfit = std::function<std::optional<Diagnostic>(const Model&)>;

inline std::optional<Diagnostic> fits_all(const Model& /*model*/) { return std::nullopt; }

struct Command {
  std::string name;
  std::string summary;
  std::string example;  // what follows "pspmc NAME"
  Flags flags;          // besides those that set parameters
  Misfit misfit;
  std::function<void(const Job&)> execute;
};

std::vector<std::string> commands_that_fit(const std::vector<Command>& commands,
                                           const Model& model);

/// Throws, naming the commands that would work, unless `command` fits.
void require_fit(const Command& command, const std::vector<Command>& commands, const Job& job);

/// Says so if the job's result leaves out the model's mutation, mating or buffers.
void warn_of_heredity(const Command& command, const Job& job);

}  // namespace pspm::cli

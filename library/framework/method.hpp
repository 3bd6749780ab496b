// A command that several engines can serve, such as `run`.
#pragma once

#include "library/framework/write_results.hpp"

namespace pspm::library {

/// One engine's way to serve a command.
struct Method {
  std::string engine;
  Flags flags;  // those that it reads, --structure and --verify among them
  Unsupported unsupported;
  Computation compute;
  PlotMaker picture = {};        // instead of the command's
  bool only_on_request = false;  // never the default
};

/// Rules out the models of the other kind of time.
Unsupported needs_time(TimeKind kind, const std::string& engine);

/// The one that --engine names, or else the first that fits. It is an error to give one of
/// `offered` that this method does not read.
const Method& method_for(const Job& job, const std::vector<Method>& methods, const Flags& offered);

/// A command that `method_for` chooses the method of.
Command command_with_methods(std::string name, std::string summary, std::string example,
                             const std::vector<Method>& methods, const PlotMaker& picture = {});

}  // namespace pspm::library

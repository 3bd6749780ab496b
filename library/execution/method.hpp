// A command that several engines can serve, such as `run`.
#pragma once

#include "library/execution/write_results.hpp"

namespace pspm::library {

/// One engine's way to serve a command.
struct Method {
  std::string engine;
  OptionList options;  // it reads these, `structure` and `verify` among them
  Unsupported unsupported;
  Computation compute;
  PlotMaker plot = {};           // it replaces the command's
  bool only_on_request = false;  // it is never the default
  bool has_individuals = false;  // it follows single individuals, so its results are noisy
};

/// The method that the option `engine` names, or else the first that fits. It is an error to give
/// one of `offered` that this method does not read.
const Method& method_for(const Job& job, const std::vector<Method>& methods,
                         const OptionList& offered);

/// Holds for a job whose option `engine` names one of these methods that has individuals.
JobCondition asks_for_individuals(const std::vector<Method>& methods);

/// A command that `method_for` chooses the method of.
Command command_with_methods(std::string name, std::string summary, std::string example,
                             const std::vector<Method>& methods, const PlotMaker& plot = {});

}  // namespace pspm::library

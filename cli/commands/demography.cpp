#include "cli/commands/commands.hpp"
#include "cli/framework/flags.hpp"

namespace pspm::cli {

Command demography_command(const std::vector<Method>& methods) {
  return command_with_methods("demography", "Growth rate, R0 and generation time at low density",
                              "bulb_mite --sensitivity --plot elasticities.png", methods,
                              [](const Job& job) {
                                return job.arguments.has(flag::sensitivity) ? elasticity_picture()
                                       : job.arguments.has(flag::matrix)    ? kernel_picture()
                                                                            : structure_picture();
                              });
}

}  // namespace pspm::cli

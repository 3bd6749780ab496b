#include "cli/commands/commands.hpp"

namespace pspm::cli {

Command run_command(const std::vector<Method>& methods) {
  return command_with_methods("run", "Simulate the time course",
                              "daphnia --until 300 -o cycles.csv --plot cycles.png", methods,
                              [](const Job&) { return course_picture(); });
}

Command life_command(const std::vector<Method>& methods) {
  return command_with_methods("life", "Follow one individual from birth to death",
                              "daphnia --at R=0.1 --every 5", methods,
                              [](const Job&) { return course_picture(); });
}

}  // namespace pspm::cli

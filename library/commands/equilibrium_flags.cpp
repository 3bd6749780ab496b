#include "library/commands/equilibrium_flags.hpp"

#include <fmt/format.h>

#include "library/commands/ipm_methods.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {

equilibrium::Options equilibrium_options(const Job& job) {
  if (job.model.time != TimeKind::discrete &&
      (job.arguments.has(flag::kernel) || job.arguments.has(flag::edges))) {
    throw usage_error("--kernel and --edges are for models in discrete time", "leave them out",
                      "flag-conflict");
  }
  return {.stability = !job.arguments.has(no_stability), .scheme = ipm_scheme(job.arguments)};
}

namespace {

equilibrium::ParameterRange range_from(const std::string& text, std::string_view flag) {
  const std::size_t equals = text.find('=');
  const std::size_t dots = text.find("..", equals);
  if (dots != std::string::npos) {
    const auto from = parse_number(trim(text.substr(equals + 1, dots - equals - 1)));
    const auto to = parse_number(trim(text.substr(dots + 2)));
    if (from && to) {
      return {std::string(trim(text.substr(0, equals))), *from, *to};
    }
  }
  throw usage_error(fmt::format("{} needs NAME=FROM..TO, not '{}'", flag, text),
                    fmt::format("for example: {} K=0.01..2; the steps are chosen for you", flag),
                    "flag-value");
}

}  // namespace

std::vector<equilibrium::ParameterRange> ranges_from(const Arguments& arguments, const Flag& flag) {
  std::vector<equilibrium::ParameterRange> ranges;
  for (const std::string& text : arguments.all(flag)) {
    ranges.push_back(range_from(text, flag.name));
  }
  return ranges;
}

}  // namespace pspm::library

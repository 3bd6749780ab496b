#include "runtime/support/spelling.hpp"

#include <fmt/format.h>

namespace pspm {

std::string option_name(std::string_view key, std::string_view value) {
  return fmt::format("--{}{}{}", key, value.empty() ? "" : " ", value);
}

std::string command_name(std::string_view name) { return fmt::format("'pspmc {}'", name); }

}  // namespace pspm

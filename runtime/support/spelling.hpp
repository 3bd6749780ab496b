// Options and commands in messages, which each front end spells in its own way.
#pragma once

#include <string>
#include <string_view>

namespace pspm {

/// Stands for an option in a message, by its key: "rtol", or with a value, "engine" and "ipm".
std::string option_name(std::string_view key, std::string_view value = {});

/// Stands for a command in a message, with any quotes that it needs.
std::string command_name(std::string_view name);

}  // namespace pspm

#include "cli/flags.hpp"

namespace pspm::cli {

const pspmc::OptionInfo& watch_option() {
  static const pspmc::OptionInfo watch{.key = "watch",
                                       .keyword = "--watch",
                                       .help = "Run again each time that one of its files is saved",
                                       .is_common = true};
  return watch;
}

std::vector<pspmc::OptionInfo> terminal_options(const pspmc::CommandInfo& command) {
  auto options = command.options;
  if (command.takes_model) {
    options.push_back(watch_option());
  }
  return options;
}

std::string all_flags(const pspmc::OptionInfo& option) {
  return (option.letter.empty() ? "" : '-' + option.letter + ',') + option.keyword;
}

}  // namespace pspm::cli

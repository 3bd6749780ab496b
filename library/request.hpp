// What a public request holds, and its options as a command reads them.
#pragma once

#include "library/execution/command.hpp"
#include "pspmc/pspmc.hpp"

namespace pspm::library {

struct RequestContents {
  struct Given {
    std::string key;
    std::string text;  // the value, or the name that goes with `numbers`
    std::vector<double> numbers = {};
  };

  std::string command;
  std::string word;
  bool prints;
  std::vector<Given> options = {};
  pspmc::Spelling spelling = pspmc::Spelling::command_line;
};

/// Throws a usage error for an option that the command lacks, or for a wrong value.
OptionValues options_for(const Command& command, const RequestContents& request);

}  // namespace pspm::library

#include "cli/manual.hpp"

#include <fmt/format.h>

#include "cli/flags.hpp"
#include "runtime/support/text.hpp"

namespace pspm::cli {
namespace {

using pspmc::CommandInfo;
using pspmc::OptionInfo;

constexpr std::string_view man_frame = R"(.TH PSPMC 1 "" "pspmc {}"
.SH NAME
pspmc \- compile, simulate and analyse structured population models
.SH SYNOPSIS
.B pspmc
.I COMMAND MODEL
.RI [ OPTIONS ]
.SH DESCRIPTION
A model says what one individual does and how its environment responds.
.I MODEL
is a .pspm file, or one of: {}.
A result is a table on standard output, and messages go to standard error.
.SH OPTIONS OF EVERY COMMAND WITH A MODEL
{}.SH COMMANDS
{}.SH EXIT STATUS
0 for success, 1 for an error in the model or its data, 2 for wrong usage,
3 if the numerics failed, and 4 if a comparison failed.
.SH SEE ALSO
The whole manual starts at share/doc/pspmc/README.md, under the prefix where pspmc is installed.
)";

constexpr std::string_view completion_frame = R"sh(# Completion of pspmc for bash.
_pspmc() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD - 1]}}
  local shipped='{}' models= flags= words= files=
  case ${{COMP_WORDS[1]}} in
{}  esac
  if ((COMP_CWORD == 1)) || [[ $before == help ]]; then
    words='{} help --help --version'
  elif [[ $word == -* ]]; then
    words="$flags --help"
  else
    case ${{COMP_WORDS[1]}},$before in
{}      *) words=$models files=.pspm ;;
    esac
  fi
  mapfile -t COMPREPLY < <(
    compgen -W "$words" -- "$word"
    [[ $files != all ]] || compgen -f -- "$word"
    [[ $files != .pspm || ! $models ]] || compgen -o plusdirs -f -X '!*.pspm' -- "$word"
  )
}}
complete -o filenames -F _pspmc pspmc
)sh";

std::string roff(std::string_view text) {
  std::string escaped = "\\&";  // so that no line starts with a request
  for (const char c : text) {
    escaped += c == '-' ? "\\-" : c == '\\' ? "\\e" : c == '\'' ? "\\(aq" : std::string(1, c);
  }
  return escaped;
}

// Lists either the options that all commands with a model have, or the command's own.
std::string man_options(const CommandInfo& command, bool common) {
  std::string text;
  for (const OptionInfo& option : terminal_options(command)) {
    if (option.is_common == common) {
      text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", roff(all_flags(option)),
                          roff(option.placeholder), roff(option.help));
    }
  }
  return text;
}

std::string completion_of_value(const OptionInfo& option) {
  if (option.type == OptionInfo::Type::choice) {
    return fmt::format("words='{}'", fmt::join(option.choices, " "));
  }
  return option.placeholder == "MODEL"           ? "words=$shipped"
         : option.type == OptionInfo::Type::file ? "files=all"
                                                 : "";
}

}  // namespace

std::string man_page() {
  std::string common;
  std::string sections;
  for (const CommandInfo& command : pspmc::commands()) {
    common = command.takes_model ? man_options(command, true) : common;
    sections += fmt::format(".SS pspmc {} {}\n{}. For example:\n.IP\n.B {}\n{}", command.name,
                            command.operand, roff(command.summary),
                            roff("pspmc " + command.name + ' ' + command.example),
                            man_options(command, false));
  }
  return fmt::format(man_frame, pspmc::version(), fmt::join(pspmc::shipped_models(), ", "), common,
                     sections);
}

std::string bash_completion() {
  const auto commands = pspmc::commands();
  std::string flags_by_command;
  std::string values_by_flag;
  for (const CommandInfo& command : commands) {
    std::vector<std::string> flags;
    for (const OptionInfo& option : terminal_options(command)) {
      for (const std::string& flag : split(all_flags(option), ',')) {
        flags.push_back(flag);
        if (option.type != OptionInfo::Type::toggle) {
          values_by_flag +=
              fmt::format("      {},{}) {} ;;\n", command.name, flag, completion_of_value(option));
        }
      }
    }
    flags_by_command +=
        fmt::format("    {}) flags='{}'{} ;;\n", command.name, fmt::join(flags, " "),
                    command.takes_model ? " models=$shipped" : "");
  }
  return fmt::format(completion_frame, fmt::join(pspmc::shipped_models(), " "), flags_by_command,
                     fmt::join(names_of(commands), " "), values_by_flag);
}

}  // namespace pspm::cli

#include "cli/manual.hpp"

#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "compiler/built_in/built_in_files.hpp"
#include "runtime/support/text.hpp"

namespace pspm::cli {
namespace {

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

std::string man_flags(const Flags& flags) {
  std::string text;
  for (const Flag& flag : flags) {
    text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", roff(flag.name), roff(flag.value),
                        roff(flag.help));
  }
  return text;
}

std::string completion_of_value(const Flag& flag) {
  if (flag.value.find('|') != std::string_view::npos) {
    return fmt::format("words='{}'", fmt::join(split(flag.value, '|'), " "));
  }
  return flag.value == "MODEL"            ? "words=$shipped"
         : flag.value.starts_with("FILE") ? "files=all"
                                          : "";
}

}  // namespace

std::string man_page(const std::vector<Command>& commands) {
  std::string sections;
  for (const Command& command : commands) {
    sections += fmt::format(
        ".SS pspmc {} {}\n{}. For example:\n.IP\n.B {}\n{}", command.name,
        command.operand ? command.operand->name : "MODEL", roff(command.summary),
        roff("pspmc " + command.name + ' ' + command.example), man_flags(command.flags));
  }
  return fmt::format(man_frame, PSPMC_VERSION, fmt::join(built_in_names("models"), ", "),
                     man_flags(terminal_flags(Command{})), sections);
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::string flags_by_command;
  std::string values_by_flag;
  for (const Command& command : commands) {
    std::vector<std::string> names;
    for (const Flag& flag : terminal_flags(command)) {
      for (const std::string& name : split(flag.name, ',')) {
        names.push_back(name);
        if (!flag.value.empty()) {
          values_by_flag +=
              fmt::format("      {},{}) {} ;;\n", command.name, name, completion_of_value(flag));
        }
      }
    }
    flags_by_command +=
        fmt::format("    {}) flags='{}'{} ;;\n", command.name, fmt::join(names, " "),
                    command.operand ? "" : " models=$shipped");
  }
  return fmt::format(completion_frame, fmt::join(built_in_names("models"), " "), flags_by_command,
                     fmt::join(names_of(commands), " "), values_by_flag);
}

}  // namespace pspm::cli

#include "library/commands/explain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "compiler/built_in/built_in_files.hpp"
#include "library/commands/commands.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// "[limits](../limits.md)" becomes "limits (docs/limits.md)".
std::string without_links(std::string line) {
  constexpr std::string_view middle = "](../";
  for (auto at = line.find(middle); at != std::string::npos; at = line.find(middle)) {
    line.replace(at, middle.size(), " (docs/").erase(line.rfind('[', at), 1);
  }
  return line;
}

void read_page(std::string_view page, std::vector<Explanation>& entries) {
  std::istringstream lines(std::string(page.substr(page.find("\n## "))));
  bool in_example = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      in_example = !in_example;
    } else if (line.starts_with("## ")) {
      entries.push_back({line.substr(3)});
    } else if (in_example) {
      if (!line.starts_with('+')) {
        entries.back().wrong.push_back(line.substr(1));
      }
      if (!line.starts_with('-')) {
        entries.back().fixed.push_back(line.substr(1));
      }
    } else if (!line.empty()) {
      entries.back().meaning += without_links(line) + '\n';
    }
  }
}

std::string explain(const std::string& word) {
  const auto entries = explanations();
  auto codes = names_of(entries);
  if (word.empty()) {
    std::ranges::sort(codes);
    return fmt::format("{}\n", fmt::join(codes, "\n"));
  }
  std::string code = lower_case(word);
  std::erase_if(code, [](char c) { return c == '[' || c == ']'; });
  const auto index = index_of(entries, code);
  if (!index) {
    throw usage_error(fmt::format("there is no error code '{}'", word),
                      suggest(code, codes, command_name("explain") + " lists them"),
                      "unknown-code");
  }
  const Explanation& entry = entries[*index];
  return fmt::format("{}\n\n{}\nExample:\n  {}\n\nFix:\n  {}\n", entry.name, entry.meaning,
                     fmt::join(entry.wrong, "\n  "), fmt::join(entry.fixed, "\n  "));
}

}  // namespace

std::vector<Explanation> explanations() {
  std::vector<Explanation> entries;
  for (const BuiltInFile& file : built_in_files()) {
    if (file.path.starts_with("docs/errors/")) {
      read_page(file.text, entries);
    }
  }
  return entries;
}

Command explain_command() {
  return {"explain",
          "Show an example of an error, and its fix",
          "unknown-name",
          {},
          fits_all,
          [](const Job& job) { job.caller.print(explain(job.operand)); },
          Operand{"CODE", "The word in square brackets in a message; without it, all are listed",
                  false}};
}

}  // namespace pspm::library

// In a page, a block of pspm or csv is the file that its first comment names, and a block of sh is
// run. Every model must compile without a warning, and run if it says for how long. The gallery's
// commands take minutes, so here they only have to parse.
#include <catch2/catch.hpp>
#include <set>
#include <sstream>

#include "cli/command_line.hpp"
#include "cli/shell.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

namespace fs = std::filesystem;

struct Block {
  std::string language;
  std::string text;
};

std::vector<fs::path> pages() {
  std::vector<fs::path> found{PSPM_SOURCE_DIR "/README.md"};
  for (const auto& entry : fs::recursive_directory_iterator(PSPM_SOURCE_DIR "/docs")) {
    if (entry.path().extension() == ".md") {
      found.push_back(entry.path());
    }
  }
  return found;
}

std::vector<Block> blocks_of(const fs::path& page) {
  std::istringstream lines(read_text_file(page)->text);
  std::vector<Block> blocks;
  bool inside = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      inside = !inside;
      if (inside) {
        blocks.push_back({line.substr(3), ""});
      }
    } else if (inside) {
      blocks.back().text += line + '\n';
    }
  }
  return blocks;
}

// Lines that install or build something are left out.
std::string commands_in(const std::string& block) {
  const std::set<std::string> run{"pspmc", "cat", "cd",   "cmp",   "do",    "done",
                                  "echo",  "for", "head", "mkdir", "printf"};
  std::string script;
  bool kept = false;
  bool continued = false;
  for (std::string line : split(block, '\n')) {
    line.erase(0, line.starts_with("build/") ? 6 : 0);
    kept = continued ? kept : run.contains(split(line, ' ')[0]);
    script += kept ? line + '\n' : "";
    continued = line.ends_with('\\');
  }
  return script.find("pspmc ") != std::string::npos ? script : "";
}

void check_parsing(const std::string& script) {
  const Shell shell;
  shell("pspmc() { (IFS=$'\\t'; echo \"pspmc$IFS$*\") >> calls; }\n" + script);
  INFO(script);
  CHECK(shell.has("calls"));
  std::istringstream calls(shell.read("calls"));
  for (std::string call; std::getline(calls, call);) {
    auto words = split(call, '\t');
    std::vector<char*> argv;
    for (std::string& word : words) {
      argv.push_back(word.data());
    }
    CHECK_NOTHROW(cli::parse_command_line(std::ssize(argv), argv.data()));
  }
}

// Returns how many scripts it ran.
int check_page(const fs::path& page) {
  const Shell shell;
  int scripts = 0;
  for (const auto& [language, text] : blocks_of(page)) {
    std::string script = language == "sh" ? commands_in(text) : "";
    if (language == "pspm" || language == "csv") {
      const std::string name =
          text.starts_with("# ") ? text.substr(2, text.find('\n') - 2) : "unnamed." + language;
      shell.write(name, text);
      const bool runs = text.find("defaults") != std::string::npos;
      script = language == "csv" ? "" : (runs ? "pspmc run " : "pspmc check ") + name;
    }
    if (script.empty()) {
      continue;
    }
    INFO(page);
    if (page.string().find("docs/gallery") != std::string::npos ||
        script.find("--watch") != std::string::npos) {
      check_parsing(script);
      continue;
    }
    const Outcome outcome = shell("set -e\n" + script);
    INFO(script << '\n' << outcome.err);
    CHECK(outcome.status == 0);
    CHECK(outcome.err.find("warning") == std::string::npos);
    ++scripts;
  }
  return scripts;
}

TEST_CASE("the examples in the documentation run") {
  int scripts = 0;
  for (const fs::path& page : pages()) {
    scripts += check_page(page);
  }
  CHECK(scripts >= 35);
}

TEST_CASE("the documentation's links lead to files and headings") {
  int links = 0;
  for (const fs::path& page : pages()) {
    const std::string text = read_text_file(page)->text;
    for (auto at = text.find("]("); at != std::string::npos; at = text.find("](", at + 1)) {
      const auto parts = split(text.substr(at + 2, text.find(')', at) - at - 2), '#');
      const fs::path target = parts[0].empty() ? page : page.parent_path() / parts[0];
      CAPTURE(page, parts);
      REQUIRE(fs::exists(target));
      if (parts.size() > 1) {
        std::string headings = lower_case(read_text_file(target)->text);
        std::ranges::replace(headings, ' ', '-');
        CHECK(headings.find("#-" + parts[1] + '\n') != std::string::npos);
      }
      ++links;
    }
  }
  CHECK(links > 100);
}

}  // namespace
}  // namespace pspm::test

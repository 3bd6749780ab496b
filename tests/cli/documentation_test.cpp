// In a page, a block of pspm or csv is the file that its first comment names, and a block of sh is
// run. Every model must compile without a warning, and run if it says for how long.
#include <catch2/catch.hpp>
#include <sstream>

#include "cli/shell.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

struct Block {
  std::string language;
  std::string text;
};

std::vector<Block> blocks_of(const std::string& page) {
  std::istringstream lines(read_text_file(PSPM_SOURCE_DIR "/" + page)->text);
  std::vector<Block> blocks;
  bool inside = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      inside = !inside;
      if (inside) {
        blocks.push_back({line.substr(3), ""});
      }
    } else if (inside && !line.starts_with("scripts/")) {
      blocks.back().text += line.substr(line.starts_with("build/") ? 6 : 0) + '\n';
    }
  }
  return blocks;
}

TEST_CASE("the examples in the documentation run") {
  const std::string page = GENERATE("README.md", "docs/tutorial.md", "docs/language.md",
                                    "docs/commands.md", "docs/individuals.md", "docs/ipm.md");
  const Shell shell;
  int scripts = 0;
  for (const auto& [language, text] : blocks_of(page)) {
    std::string script = language == "sh" ? text : "";
    if (language == "pspm" || language == "csv") {
      const std::string name = text.substr(2, text.find('\n') - 2);
      shell.write(name, text);
      const bool runs = text.find("defaults") != std::string::npos;
      script = language == "csv" ? "" : (runs ? "pspmc run " : "pspmc check ") + name;
    }
    if (!script.empty()) {
      const Outcome outcome = shell("set -e\n" + script);
      INFO(page << '\n' << script << '\n' << outcome.err);
      CHECK(outcome.status == 0);
      CHECK(outcome.err.find("warning") == std::string::npos);
      ++scripts;
    }
  }
  CHECK(scripts >= 2);
}

}  // namespace
}  // namespace pspm::test

// Each .pspm file here is wrong, and ends in the exact messages for it, on lines that start "#> ".
#include <catch2/catch.hpp>
#include <filesystem>
#include <sstream>

#include "compiler/compile.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm {
namespace {

std::string expected_messages(const std::string& path) {
  std::istringstream lines(read_text_file(path)->text);
  std::string messages;
  for (std::string line; std::getline(lines, line);) {
    messages += line.starts_with("#> ") ? line.substr(3) + '\n' : "";
  }
  return messages;
}

std::string messages_for(const std::string& path) {
  std::string messages;
  try {
    const Model model = compile_file(path);
    resolve_parameters(model, {});
    for (const Diagnostic& warning : model.warnings) {
      messages += render(warning);
    }
  } catch (const Error& error) {
    CHECK(error.fault() == Fault::model);
    messages = error.what();
  }
  return messages;
}

TEST_CASE("wrong programs get their exact messages") {
  const auto before = std::filesystem::current_path();
  std::filesystem::current_path(PSPM_SOURCE_DIR "/tests/errors");
  int programs = 0;
  for (const auto& entry : std::filesystem::directory_iterator(".")) {
    if (entry.path().extension() == ".pspm") {
      const std::string name = entry.path().filename();
      CAPTURE(name);
      CHECK(!expected_messages(name).empty());
      CHECK(messages_for(name) == expected_messages(name));
      ++programs;
    }
  }
  std::filesystem::current_path(before);
  CHECK(programs >= 100);
}

TEST_CASE("a model with any one line or character missing compiles or is refused") {
  const std::string whole = read_text_file(PSPM_SOURCE_DIR "/tests/examples/pond.pspm")->text;
  int refused = 0;
  for (std::size_t at = 0; at < whole.size(); at += 3) {
    const std::size_t count = at % 4 == 0 ? whole.find('\n', at) - at : 1;
    try {
      compile_text(std::string(whole).erase(at, count));
    } catch (const Error& error) {
      ++refused;
      CHECK(error.diagnostics().at(0).where.line > 0);
    }
  }
  CHECK(refused > 200);
}

}  // namespace
}  // namespace pspm

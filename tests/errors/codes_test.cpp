#include <catch2/catch.hpp>
#include <filesystem>
#include <map>
#include <set>

#include "cli/shell.hpp"
#include "library/commands/explain.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

Outcome run_example(const std::vector<std::string>& lines) {
  std::map<std::string, std::string> files;
  std::string file = "model.pspm";
  std::string script;
  for (const std::string& line : lines) {
    if (line.starts_with("$ ")) {
      script += line.substr(2) + '\n';
    } else if (line.starts_with("# ")) {
      file = line.substr(2);
    } else {
      files[file] += line + '\n';
    }
  }
  const Shell shell;
  for (const auto& [name, text] : files) {
    shell.write(name, text);
  }
  return shell(script.empty() ? "pspmc check model.pspm" : script);
}

TEST_CASE("each code's example gives that code, and its fix runs cleanly") {
  std::set<std::string> seen;
  for (const auto& [code, meaning, wrong, fixed] : library::explanations()) {
    CAPTURE(code);
    CHECK(seen.insert(code).second);
    CHECK(!meaning.empty());
    CHECK_THAT(run_example(wrong).err, Contains(" [" + code + "]\n"));
    const Outcome outcome = run_example(fixed);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, !Contains("warning"));
  }
  CHECK(seen.size() > 80);
}

// The arguments of the call whose bracket is text[at], without spaces outside strings.
std::vector<std::string> arguments_at(const std::string& text, std::size_t at) {
  std::vector<std::string> arguments(1);
  char quote = 0;
  for (int depth = 1; depth > 0;) {
    const char c = text.at(++at);
    if (quote != 0) {
      at += c == '\\' ? 1 : 0;
      quote = c == quote ? '\0' : quote;
    } else if (c == '"' || (c == '\'' && std::isdigit(text[at - 1]) == 0)) {
      quote = c;
    } else {
      depth += c == '(' || c == '{' ? 1 : c == ')' || c == '}' ? -1 : 0;
    }
    if (quote == 0 && depth == 1 && c == ',') {
      arguments.emplace_back();
    } else if (depth > 0 && c != ' ' && c != '\n') {
      arguments.back() += c;
    }
  }
  return arguments;
}

// What stands in the place of the code wherever a source makes an error; empty where nothing does.
// An error made from whole diagnostics has the codes of those.
std::vector<std::string> codes_in(const std::string& source) {
  struct Form {
    std::string start;
    std::size_t fewest;  // arguments
    std::size_t code;
  };
  std::vector<std::string> codes;
  for (const Form& form : {Form{"usage_error(", 1, 2}, Form{"Error(", 3, 4}, Form{"Error{", 3, 4},
                           Form{"{Fault::", 3, 4}, Form{"constexpr Message ", 1, 0}}) {
    for (auto at = source.find(form.start); at != std::string::npos;
         at = source.find(form.start, at + 1)) {
      const auto arguments = arguments_at(source, source.find_first_of("({", at));
      if (arguments.size() >= form.fewest && std::isalpha(source[at - 1]) == 0) {
        codes.push_back(form.code < arguments.size() ? arguments[form.code] : "");
      }
    }
  }
  return codes;
}

TEST_CASE("every error in the source has a code that 'explain' knows") {
  REQUIRE(codes_in(R"( Error(f, {a, b}, g("),", 1)); usage_error("a", {}, "b"))") ==
          std::vector<std::string>{"\"b\"", ""});
  const auto known = library::explanations();
  int errors = 0;
  for (const std::string folder : {"cli", "compiler", "library", "runtime"}) {
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(PSPM_SOURCE_DIR "/" + folder)) {
      const auto& path = entry.path();
      if (!path.string().ends_with("pp") || !entry.is_regular_file() ||
          path.stem() == "diagnostic" || path.filename() == "pspmc.hpp") {
        continue;
      }
      for (const std::string& code : codes_in(read_text_file(path)->text)) {
        INFO(path << " makes an error with the code '" << code << "'; see docs/errors.md");
        CHECK((code.ends_with("code") ||
               (code.size() > 2 && index_of(known, split(code, '"').at(1)))));
        ++errors;
      }
    }
  }
  CHECK(errors > 200);
}

TEST_CASE("'explain' prints an example and its fix, and lists the codes") {
  const Shell shell;
  CHECK_THAT(shell("pspmc explain unknown-name").out,
             Contains("Example:\n  param kappa = 1\n  output a = kapa\n") &&
                 Contains("Fix:\n  param kappa = 1\n  output a = kappa\n"));
  CHECK(shell("pspmc explain '[Unknown-name]'").out == shell("pspmc explain unknown-name").out);
  CHECK_THAT(shell("pspmc explain").out, Contains("table-cell") && Contains("blow-up"));
  const Outcome slip = shell("pspmc explain unkown-name");
  CHECK(slip.status == 2);
  CHECK_THAT(slip.err, Contains("did you mean 'unknown-name'?"));
}

}  // namespace
}  // namespace pspm::test

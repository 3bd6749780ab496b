#include <fmt/format.h>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/syntax/parse.hpp"
#include "library/commands/commands.hpp"
#include "library/io/report/page.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

using syntax::Statement;

std::shared_ptr<const SourceFile> built_in(std::string_view folder, const std::string& name) {
  return find_built_in(fmt::format("{}/{}.pspm", folder, name));
}

// The comment that starts at this line, as one line of text.
std::string comment_from(const std::vector<std::string>& lines, std::size_t first) {
  std::string text;
  for (std::size_t i = first; i < lines.size() && lines[i].starts_with("# "); ++i) {
    text += lines[i].substr(text.empty() ? 2 : 1);
  }
  return text;
}

std::string first_sentence(const SourceFile& file) {
  const std::string comment = comment_from(split(file.text, '\n'), 0);
  const std::size_t end = comment.find(". ");
  return comment.substr(0, end == std::string::npos ? end : end + 1);
}

struct Entry {
  Statement statement;
  std::string comment;
  std::string formula;
};

// A function without a comment only serves the others.
std::vector<Entry> entries_of(const std::shared_ptr<const SourceFile>& file) {
  const auto lines = split(file->text, '\n');
  std::vector<Entry> entries;
  for (const Statement& statement : syntax::parse(file)) {
    const std::size_t own = statement.where.line - 1;
    std::size_t first = own;
    while (first > 0 && lines[first - 1].starts_with("# ")) {
      --first;
    }
    if (first == own || statement.kind == Statement::Kind::import) {
      continue;
    }
    std::string text = lines[own];
    for (std::size_t i = own + 1;
         i < lines.size() && !lines[i].empty() && !lines[i].starts_with("fn "); ++i) {
      text += ' ' + lines[i];
    }
    entries.push_back({statement, comment_from(lines, first),
                       std::string(trim(std::string_view(text).substr(text.find('=') + 1)))});
  }
  return entries;
}

std::string signature(const Statement& statement) {
  std::vector<std::string> arguments;
  for (const syntax::Name& word : statement.words) {
    arguments.push_back(word.text);
  }
  return statement.kind == Statement::Kind::function
             ? fmt::format("{}({})", statement.name.text, fmt::join(arguments, ", "))
             : "template " + statement.name.text;
}

std::string overview() {
  std::string text = "Shipped models:\n";
  for (const std::string& name : built_in_names("models")) {
    text += fmt::format("  {}\n      {}\n", name, first_sentence(*built_in("models", name)));
  }
  text += "\nStandard library:\n";
  for (const std::string& name : built_in_names("stdlib")) {
    const auto file = built_in("stdlib", name);
    text += fmt::format("  import {:<13}{}\n", name, first_sentence(*file));
    for (const Entry& entry : entries_of(file)) {
      text += fmt::format("      {}\n", signature(entry.statement));
    }
  }
  return text + '\n' + command_name("list NAME") + " prints one of these files.\n";
}

std::string template_reference(const Entry& entry) {
  std::string text = fmt::format(
      "\nThe template `{}`. {}\n\n| name | kind | unit | meaning |\n|---|---|---|---|\n",
      entry.statement.name.text, entry.comment);
  for (const Statement& line : entry.statement.body) {
    if (line.keyword == "param" || line.keyword == "state" || line.keyword == "let") {
      text += fmt::format("| `{}` | {} | {} | {} |\n", line.name.text, line.keyword,
                          markdown_text(line.unit), markdown_text(line.description));
    }
  }
  return text;
}

std::string reference_page() {
  std::string text =
      "# Standard library\n\n"
      "`import NAME` gives a model the functions and templates of one part, and `pspmc list NAME`\n"
      "prints its source. `pspmc list --markdown` makes this page from the comments there.\n";
  for (const std::string& name : built_in_names("stdlib")) {
    const auto file = built_in("stdlib", name);
    std::string rows;
    std::string templates;
    for (const Entry& entry : entries_of(file)) {
      if (entry.statement.kind == Statement::Kind::function) {
        rows += fmt::format("| `{}` | `{}` | {} |\n", signature(entry.statement), entry.formula,
                            markdown_text(entry.comment));
      } else {
        templates += template_reference(entry);
      }
    }
    text += fmt::format("\n## {}\n", name);
    if (!rows.empty()) {
      text += fmt::format("\n{}\n\n| function | formula | meaning |\n|---|---|---|\n{}",
                          comment_from(split(file->text, '\n'), 0), rows);
    }
    text += templates;
  }
  return text;
}

std::string text_of(const std::string& name) {
  std::vector<std::string> names;
  for (const std::string_view folder : {"models", "stdlib"}) {
    if (const auto file = built_in(folder, name)) {
      return file->text;
    }
    const auto more = built_in_names(folder);
    names.insert(names.end(), more.begin(), more.end());
  }
  throw usage_error(
      fmt::format("'{}' is no shipped model and no part of the standard library", name),
      suggest(name, names, command_name("list") + " shows them"), "unknown-library");
}

void list(const Job& job) {
  const std::string& name = job.operand;
  if (job.options.has(option::markdown) && !name.empty()) {
    throw usage_error(option_name("markdown") + " is for the whole standard library",
                      "leave out the name", "flag-conflict");
  }
  job.caller.print(job.options.has(option::markdown) ? reference_page()
                   : name.empty()                    ? overview()
                                                     : text_of(name));
}

}  // namespace

Command list_command() {
  return {"list",
          "Show the shipped models and the standard library",
          "feeding",
          {option::markdown},
          fits_all,
          list,
          Operand{"NAME", "A model or a part of the library, to print its text", false}};
}

}  // namespace pspm::library

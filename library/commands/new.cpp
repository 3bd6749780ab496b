#include <fmt/format.h>

#include <cstdio>
#include <cstring>

#include "compiler/built_in/built_in_files.hpp"
#include "library/commands/commands.hpp"
#include "runtime/support/speller.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

std::string copy_of_shipped(const std::string& name, const std::string& path) {
  const auto shipped = find_built_in("models/" + name + ".pspm");
  if (!shipped) {
    const auto names = built_in_names("models");
    throw usage_error(fmt::format("there is no shipped model '{}'", name),
                      suggest(name, names, "the shipped models are " + list_names(names)),
                      "unknown-library");
  }
  std::string text = shipped->text;
  if (text.find(fmt::format("extends \"{}\"", path.substr(path.rfind('/') + 1))) !=
      std::string::npos) {
    throw usage_error(fmt::format("under this name a copy of '{}' would extend itself", name),
                      "choose another name", "file-cycle");
  }
  // Without this line the copy is named after its file.
  if (const std::size_t line = text.find("\nmodel "); line != std::string::npos) {
    text.erase(line, text.find('\n', line + 1) - line);
  }
  return text;
}

void write_new_file(const std::string& path, const std::string& text) {
  const auto refusal = [&](int problem) {
    return problem == EEXIST
               ? Error(Fault::model, Location{}, fmt::format("'{}' exists already", path),
                       "choose another name", "would-overwrite")
               : Error(Fault::model, Location{},
                       fmt::format("cannot write '{}': {}", path, std::strerror(problem)), {},
                       "cannot-write");
  };
  std::FILE* file = std::fopen(path.c_str(), "wxe");
  if (file == nullptr) {
    throw refusal(errno);
  }
  const bool whole = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (std::fclose(file) != 0 || !whole) {
    const int problem = errno;
    std::remove(path.c_str());
    throw refusal(problem);
  }
}

void start_model(const Job& job) {
  const OptionValues& given = job.options;
  if (given.has(option::kind) && given.has(option::from)) {
    throw usage_error(fmt::format("{} and {} each say what to start from", option_name("kind"),
                                  option_name("from")),
                      "choose one", "flag-conflict");
  }
  const std::string path = job.operand + (job.operand.ends_with(".pspm") ? "" : ".pspm");
  if (path == ".pspm" || path.ends_with("/.pspm")) {
    throw usage_error(fmt::format("'{}' gives the file no name", job.operand),
                      "for example: " + command_example("new pond"), "flag-value");
  }
  const std::string starter = choices_of(option::kind)[given.get(option::kind).value_or(0)];
  write_new_file(path, given.has(option::from)
                           ? copy_of_shipped(given.text(option::from), path)
                           : find_built_in("starters/" + starter + ".pspm")->text);
  job.caller.note(fmt::format("pspmc: wrote '{}'\n", path));
}

}  // namespace

Command new_command() {
  return {"new",
          "Start a model file from a short, commented one",
          "pond --kind seasonal",
          {option::kind, option::from},
          fits_all,
          start_model,
          Operand{"NAME", "The file to make, with or without .pspm; it must not exist"}};
}

}  // namespace pspm::library

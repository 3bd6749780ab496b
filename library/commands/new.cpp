#include <fmt/format.h>

#include <cstdio>
#include <cstring>

#include "compiler/built_in/built_in_files.hpp"
#include "library/commands/commands.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr Flag kind{"--kind", "continuous|seasonal|ipm",
                    "Which short model to start from (continuous)"};
constexpr Flag from{"--from", "MODEL", "Start from a copy of this shipped model instead"};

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
  const Arguments& arguments = job.arguments;
  if (arguments.has(kind) && arguments.has(from)) {
    throw usage_error("--kind and --from each say what to start from", "choose one",
                      "flag-conflict");
  }
  const std::string path = arguments.model + (arguments.model.ends_with(".pspm") ? "" : ".pspm");
  if (path == ".pspm" || path.ends_with("/.pspm")) {
    throw usage_error(fmt::format("'{}' gives the file no name", arguments.model),
                      "for example: pspmc new pond", "flag-value");
  }
  const std::string starter = split(kind.value, '|')[arguments.choice(kind).value_or(0)];
  write_new_file(path, arguments.has(from) ? copy_of_shipped(arguments.text(from), path)
                                           : find_built_in("starters/" + starter + ".pspm")->text);
  job.caller.note(fmt::format("pspmc: wrote '{}'\n", path));
}

}  // namespace

Command new_command() {
  return {"new",
          "Start a model file from a short, commented one",
          "pond --kind seasonal",
          {kind, from},
          fits_all,
          start_model,
          Operand{"NAME", "The file to make, with or without .pspm; it must not exist"}};
}

}  // namespace pspm::library

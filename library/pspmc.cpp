#include "pspmc/pspmc.hpp"

#include <fmt/format.h>

#include "compiler/model_file.hpp"
#include "library/access.hpp"
#include "library/commands/commands.hpp"
#include "library/public_messages.hpp"
#include "library/result_collector.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspmc {
namespace {

namespace library = pspm::library;

std::string operand_for(const library::Command& command, const std::string& word,
                        const Model* model) {
  if (command.operand.has_value() == (model != nullptr)) {
    throw pspm::usage_error(
        fmt::format("'{}' {} model", command.name, command.operand ? "takes no" : "needs a"), {},
        "missing-argument");
  }
  const bool takes_word = command.operand && !command.operand->name.empty();
  if (takes_word ? command.operand->required && word.empty() : !word.empty()) {
    throw pspm::usage_error(takes_word ? fmt::format("'{}' needs a {}", command.name,
                                                     pspm::lower_case(command.operand->name))
                                       : fmt::format("'{}' is one word too many", word),
                            {}, "missing-argument");
  }
  return model != nullptr ? Access::source(*model).name : word;
}

Result execute(const Request& request, const Model* model, Listener* listener) {
  const library::RequestContents asked = Access::contents(request);
  library::ResultCollector collector(asked.spelling);
  collector.listener = listener;
  library::with_public_errors(asked.spelling, [&] {
    const library::Command& command =
        library::command_named(library::all_commands(), asked.command);
    const std::string operand = operand_for(command, asked.word, model);
    library::execute(command, library::all_commands(), operand, options_for(command, asked),
                     model != nullptr ? &Access::source(*model).compiled : nullptr,
                     collector.caller(asked.prints));
  });
  return std::move(collector.result);
}

}  // namespace

const char* version() { return PSPMC_VERSION; }

const Column& Table::column(const std::string& name) const {
  if (const auto index = pspm::index_of(columns, name)) {
    return columns[*index];
  }
  const auto names = pspm::names_of(columns);
  throw library::public_error(
      pspm::usage_error(fmt::format("the table has no column '{}'", name),
                        pspm::suggest(name, names, "it has " + pspm::list_names(names)),
                        "not-in-model"),
      Spelling::command_line);
}

Model Model::from_file(const std::string& path) {
  return library::with_public_errors(Spelling::command_line, [&] {
    return Model(std::make_shared<Source>(path, pspm::read_model_file(path), true));
  });
}

Model Model::from_text(std::string text, std::string path) {
  return library::with_public_errors(Spelling::command_line, [&] {
    const auto file = pspm::decode_text(std::move(path), std::move(text));
    return Model(std::make_shared<Source>(file->path, file, false));
  });
}

Result Model::run(const Request& request, Listener* listener) const {
  return execute(request, this, listener);
}

std::vector<std::string> Model::files() const {
  std::vector<std::string> paths = source_->compiled.other_files();
  if (source_->on_disk) {
    paths.insert(paths.begin(), source_->name);
  }
  return paths;
}

Result run(const Request& request, Listener* listener) {
  return execute(request, nullptr, listener);
}

}  // namespace pspmc

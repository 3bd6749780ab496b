#include "pspmc/pspmc.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <set>

#include "compiler/model_file.hpp"
#include "library/commands/commands.hpp"
#include "library/framework/flags.hpp"
#include "library/framework/model_source.hpp"
#include "library/io/table_file.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspmc {
namespace {

namespace library = pspm::library;

Message message_from(const pspm::Diagnostic& diagnostic) {
  const pspm::Location& where = diagnostic.where;
  return {diagnostic.severity == pspm::Severity::error ? Message::Severity::error
                                                       : Message::Severity::warning,
          diagnostic.message,
          diagnostic.hint,
          std::string(diagnostic.code),
          where.file ? where.file->path : "",
          where.line,
          where.column,
          render(diagnostic)};
}

Error public_error(const pspm::Error& error) {
  std::vector<Message> messages;
  for (const pspm::Diagnostic& diagnostic : error.diagnostics()) {
    messages.push_back(message_from(diagnostic));
  }
  return {static_cast<Fault>(error.fault()), std::move(messages), error.what()};
}

template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const pspm::Error& error) {
    throw public_error(error);
  }
}

class TableFiller : public pspm::TableSink {
 public:
  explicit TableFiller(Table& table) : columns_(table.columns) {}

  void begin(const std::vector<pspm::Heading>& headings) override {
    for (const pspm::Heading& heading : headings) {
      columns_.push_back({heading.name, heading.unit});
    }
  }

  void row(std::span<const pspm::Cell> cells) override {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      add(columns_[i], i < cells.size() ? cells[i] : pspm::Cell());
    }
  }

 private:
  static void add(Column& column, const pspm::Cell& cell) {
    const auto* text = std::get_if<std::string>(&cell);
    column.numbers.push_back(pspm::number_in(cell) + 0.0);
    if (text == nullptr && column.texts.empty()) {
      return;
    }
    while (column.texts.size() < column.numbers.size()) {
      column.texts.push_back(
          library::csv_cell(pspm::number_cell(column.numbers[column.texts.size()])));
    }
    if (text != nullptr) {
      column.texts.back() = *text;
    }
  }

  std::vector<Column>& columns_;
};

void add_option(library::Arguments& arguments, const library::Command& command,
                const library::Flags& flags, const std::string& name, const std::string& value) {
  const auto flag = std::ranges::find(flags, name, library::long_name);
  if (flag == flags.end()) {
    throw library::no_such_flag(command, name);
  }
  if (flag->value.empty() && !value.empty()) {
    throw pspm::usage_error(fmt::format("{} is a switch, and takes no value", name), {},
                            "flag-value");
  }
  if (!flag->value.empty() && value.empty() && flag->name != library::flag::structure.name) {
    throw pspm::usage_error(fmt::format("{} needs a value: {}", name, flag->value), {},
                            "flag-value");
  }
  if (!flag->repeats && arguments.has(*flag)) {
    throw pspm::usage_error(fmt::format("{} is given more than once", name), {}, "flag-conflict");
  }
  arguments.given[flag->name].push_back(value);
}

}  // namespace

// It holds a hidden type, which no caller can reach.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wattributes"
struct Model::Source {
  Source(std::string given, const std::shared_ptr<const pspm::SourceFile>& file, bool read)
      : name(std::move(given)), on_disk(read && !file->built_in), compiled(file) {}

  std::string name;
  bool on_disk;
  library::ModelSource compiled;
};
#pragma GCC diagnostic pop

/// One request, from its arguments to its result.
class Execution {
 public:
  Execution(const Request& request, const Model* model, Listener* listener)
      : request_(request),
        source_(model != nullptr ? model->source_.get() : nullptr),
        listener_(listener != nullptr ? *listener : deaf_) {}

  Result run() && {
    with_public_errors([this] {
      const library::Command& command =
          library::command_named(library::all_commands(), request_.command_);
      library::execute(command, library::all_commands(), arguments_for(command),
                       source_ != nullptr ? &source_->compiled : nullptr, caller());
    });
    return std::move(result_);
  }

 private:
  [[nodiscard]] library::Arguments arguments_for(const library::Command& command) const {
    if (command.operand.has_value() == (source_ != nullptr)) {
      throw pspm::usage_error(
          fmt::format("'{}' {} model", command.name, command.operand ? "takes no" : "needs a"), {},
          "missing-argument");
    }
    library::Arguments arguments{source_ != nullptr ? source_->name : request_.word_, {}};
    const bool takes_word = command.operand && !command.operand->name.empty();
    if (takes_word ? command.operand->required && arguments.model.empty()
                   : !request_.word_.empty()) {
      throw pspm::usage_error(takes_word ? fmt::format("'{}' needs a {}", command.name,
                                                       pspm::lower_case(command.operand->name))
                                         : fmt::format("'{}' is one word too many", request_.word_),
                              {}, "missing-argument");
    }
    const library::Flags flags = library::flags_of(command);
    for (const auto& [name, value] : request_.options_) {
      add_option(arguments, command, flags, "--" + name, value);
    }
    return arguments;
  }

  library::Caller caller() {
    library::Caller caller;
    caller.print = library::print;
    if (!request_.prints_) {
      caller.results = &table_;
      caller.structure = &structure_;
      caller.print = [this](std::string_view text) { result_.text += text; };
    }
    caller.note = [this](std::string_view lines) {
      tell({.severity = Message::Severity::note,
            .message = std::string(lines.substr(0, lines.find_last_not_of('\n') + 1)),
            .text = std::string(lines)});
    };
    caller.working = [this](bool busy) { listener_.working(busy); };
    caller.stop_if_asked = [this] { listener_.poll(); };
    caller.observer.progress = [this](double fraction) {
      listener_.poll();
      listener_.progress(fraction > 0 ? std::min(fraction, 1.0) : 0);
    };
    caller.observer.warn = [this](pspm::Diagnostic warning) {
      warning.severity = pspm::Severity::warning;
      tell(message_from(warning));
    };
    return caller;
  }

  void tell(const Message& message) {
    const std::scoped_lock lock(mutex_);
    if (told_.insert(message.text).second) {
      result_.messages.push_back(message);
      listener_.message(message);
    }
  }

  const Request& request_;
  Model::Source* source_;
  Listener deaf_;
  Listener& listener_;
  Result result_;
  TableFiller table_{result_.table};
  TableFiller structure_{result_.structure};
  std::mutex mutex_;
  std::set<std::string> told_;
};

const char* version() { return PSPMC_VERSION; }

const Column& Table::column(const std::string& name) const {
  if (const auto index = pspm::index_of(columns, name)) {
    return columns[*index];
  }
  const auto names = pspm::names_of(columns);
  throw public_error(pspm::usage_error(
      fmt::format("the table has no column '{}'", name),
      pspm::suggest(name, names, "it has " + pspm::list_names(names)), "not-in-model"));
}

Request::Request(std::string command, std::string word)
    : command_(std::move(command)), word_(std::move(word)) {}

Request& Request::set(const std::string& parameter, double value) {
  return option("set", fmt::format("{}={}", parameter, value));
}

Request& Request::option(std::string name, std::string value) {
  options_.emplace_back(std::move(name), std::move(value));
  return *this;
}

Request& Request::option(std::string name, double value) {
  return option(std::move(name), fmt::to_string(value));
}

Request& Request::print() {
  prints_ = true;
  return *this;
}

Model Model::from_file(const std::string& path) {
  return with_public_errors(
      [&] { return Model(std::make_shared<Source>(path, pspm::read_model_file(path), true)); });
}

Model Model::from_text(std::string text, std::string path) {
  return with_public_errors([&] {
    const auto file = pspm::decode_text(std::move(path), std::move(text));
    return Model(std::make_shared<Source>(file->path, file, false));
  });
}

Result Model::run(const Request& request, Listener* listener) const {
  return Execution(request, this, listener).run();
}

std::vector<std::string> Model::files() const {
  std::vector<std::string> paths = source_->compiled.other_files();
  if (source_->on_disk) {
    paths.insert(paths.begin(), source_->name);
  }
  return paths;
}

Result run(const Request& request, Listener* listener) {
  return Execution(request, nullptr, listener).run();
}

}  // namespace pspmc

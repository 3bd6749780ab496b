#include "pspmc/pspmc.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <set>

#include "compiler/model_file.hpp"
#include "library/commands/commands.hpp"
#include "library/execution/model_source.hpp"
#include "library/io/table_file.hpp"
#include "library/public_messages.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspmc {
namespace {

namespace library = pspm::library;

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

// Keywords differ from the manual's flags, so a suggestion for one gives the flag as well.
pspm::Error no_such_option(const library::Command& command, const std::string& key,
                           Spelling spelling) {
  const auto flag_of = [](std::string_view name) { return pspm::spelled(pspm::option_name(name)); };
  const bool has_flags = spelling == Spelling::command_line;
  std::vector<std::string> flags;
  const library::OptionList options = options_of(command);
  for (const library::Option& option : options) {
    flags.push_back(flag_of(option.key));
  }
  std::string hint =
      pspm::suggest(flag_of(key), flags,
                    "see " + pspm::command_name(command.name + ' ' + pspm::option_name("help")));
  for (std::size_t i = 0; i < flags.size() && !has_flags; ++i) {
    if (hint.ends_with('\'' + flags[i] + "'?")) {
      hint = fmt::format("did you mean {} ({} on the command line)?",
                         pspm::option_name(options[i].key), flags[i]);
    }
  }
  return pspm::usage_error(fmt::format("'{}' has no {} {}", command.name,
                                       has_flags ? "flag" : "option", pspm::option_name(key)),
                           hint, "unknown-flag");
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

/// One request, from its options to its result.
class Execution {
 public:
  Execution(const Request& request, const Model* model, Listener* listener)
      : request_(request),
        source_(model != nullptr ? model->source_.get() : nullptr),
        listener_(listener != nullptr ? *listener : deaf_) {}

  Result run() && {
    library::with_public_errors(request_.spelling_, [this] {
      const library::Command& command =
          library::command_named(library::all_commands(), request_.command_);
      const std::string operand = operand_for(command);
      library::execute(command, library::all_commands(), operand, options_for(command),
                       source_ != nullptr ? &source_->compiled : nullptr, caller());
    });
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::string operand_for(const library::Command& command) const {
    if (command.operand.has_value() == (source_ != nullptr)) {
      throw pspm::usage_error(
          fmt::format("'{}' {} model", command.name, command.operand ? "takes no" : "needs a"), {},
          "missing-argument");
    }
    const bool takes_word = command.operand && !command.operand->name.empty();
    if (takes_word ? command.operand->required && request_.word_.empty()
                   : !request_.word_.empty()) {
      throw pspm::usage_error(takes_word ? fmt::format("'{}' needs a {}", command.name,
                                                       pspm::lower_case(command.operand->name))
                                         : fmt::format("'{}' is one word too many", request_.word_),
                              {}, "missing-argument");
    }
    return source_ != nullptr ? source_->name : request_.word_;
  }

  [[nodiscard]] library::OptionValues options_for(const library::Command& command) const {
    // Format 1 of journals and records has 17 digits for a number that came from R.
    const int digits = request_.spelling_ == Spelling::r ? 17 : 0;
    const library::OptionList offered = options_of(command);
    library::OptionValues values;
    for (const auto& [key, text, numbers] : request_.options_) {
      const library::Option* option = find_option(offered, key);
      if (option == nullptr) {
        throw no_such_option(command, key, request_.spelling_);
      }
      if (numbers.empty()) {
        values.add(*option, text);
      } else {
        values.add(*option, library::GivenNumbers{text, numbers, digits});
      }
    }
    return values;
  }

  library::Caller caller() {
    library::Caller caller;
    caller.print = [this](std::string_view text) { library::print(spelled(text)); };
    if (!request_.prints_) {
      caller.results = &table_;
      caller.structure = &structure_;
      caller.print = [this](std::string_view text) { result_.text += spelled(text); };
    }
    caller.note = [this](std::string_view marked) {
      const std::string lines = spelled(marked);
      tell({.severity = Message::Severity::note,
            .message = lines.substr(0, lines.find_last_not_of('\n') + 1),
            .text = lines});
    };
    caller.working = [this](bool busy) { listener_.working(busy); };
    caller.stop_if_asked = [this] { listener_.poll(); };
    caller.observer.progress = [this](double fraction) {
      listener_.poll();
      if (!(fraction < 0)) {  // a negative share only polls
        listener_.progress(fraction > 0 ? std::min(fraction, 1.0) : 0);
      }
    };
    caller.observer.warn = [this](pspm::Diagnostic warning) {
      warning.severity = pspm::Severity::warning;
      tell(library::public_message(warning, request_.spelling_));
    };
    return caller;
  }

  [[nodiscard]] std::string spelled(std::string_view text) const {
    return pspm::spelled(text, library::speller_for(request_.spelling_));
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
  throw library::public_error(
      pspm::usage_error(fmt::format("the table has no column '{}'", name),
                        pspm::suggest(name, names, "it has " + pspm::list_names(names)),
                        "not-in-model"),
      Spelling::command_line);
}

Request::Request(std::string command, std::string word)
    : command_(std::move(command)), word_(std::move(word)) {}

Request& Request::set(const std::string& parameter, double value) {
  return option("set", parameter, {value});
}

Request& Request::option(std::string key, std::string value) {
  options_.push_back({std::move(key), std::move(value), {}});
  return *this;
}

Request& Request::option(std::string key, double value) {
  return option(std::move(key), "", {value});
}

Request& Request::option(std::string key, std::string name, std::vector<double> numbers) {
  // A name without numbers is no value.
  options_.push_back({std::move(key), numbers.empty() ? "" : std::move(name), std::move(numbers)});
  return *this;
}

Request& Request::spelling(Spelling chosen) {
  spelling_ = chosen;
  return *this;
}

Request& Request::print() {
  prints_ = true;
  return *this;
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

// The library's C++ interface. It runs the commands of `pspmc`, by their names and options.
//
//   const auto model = pspmc::Model::from_file("daphnia");
//   const auto result = model.run(pspmc::Request("run").set("K", 0.4).option("until", 100));
//   const std::vector<double>& adults = result.table.column("adults").numbers;
//
// Callers' programs hold inline copies of these classes' layouts, so their data members and virtual
// functions must stay as they are while the library is libpspmc.so.0.
#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#pragma GCC visibility push(default)

namespace pspmc {

/// Such as "1.2.3".
const char* version();

struct Message {
  enum class Severity { error, warning, note };

  Severity severity = Severity::error;
  std::string message = {};
  std::string hint = {};  // what to do about it
  std::string code = {};  // for the command `explain`; it may be empty
  std::string file = {};  // empty if there is no place to name
  int line = 0;           // from 1; 0 if there is none
  int column = 0;         // from 1, in characters
  std::string text = {};  // all of the above, as the command prints it
};

/// Whose fault an error is. The values are the command's exit statuses.
enum class Fault { model = 1, usage = 2, numerics = 3, comparison = 4 };

class Error : public std::runtime_error {
 public:
  Error(Fault fault, std::vector<Message> messages, const std::string& text)
      : std::runtime_error(text), fault_(fault), messages_(std::move(messages)) {}

  [[nodiscard]] Fault fault() const { return fault_; }
  [[nodiscard]] const std::vector<Message>& messages() const { return messages_; }

 private:
  Fault fault_;
  std::vector<Message> messages_;
};

struct Column {
  std::string name = {};
  std::string unit = {};
  std::vector<double> numbers = {};     // one for each row; NaN where a cell is empty or text
  std::vector<std::string> texts = {};  // one for each row if any cell is text, else none
};

struct Table {
  std::vector<Column> columns = {};

  [[nodiscard]] std::size_t rows() const { return columns.empty() ? 0 : columns[0].numbers.size(); }

  /// Throws an Error if there is none of this name.
  [[nodiscard]] const Column& column(const std::string& name) const;
};

struct Result {
  Table table = {};                    // empty if the option `output` names a file
  Table structure = {};                // for the option `structure` without a file
  std::string text = {};               // from commands such as `check` and `report`
  std::vector<Message> messages = {};  // warnings and notes
};

/// An option of a command.
struct OptionInfo {
  enum class Type {
    toggle,       // a switch, which has no value
    number,       // from `low` to `high`
    whole,        // a whole number from `low` to `high`
    choice,       // one of `choices`
    name,         // of a scenario, a population or the like
    text,         // any other text
    file,         // a path
    assignments,  // NAME=NUMBER, with commas between several
    range,        // NAME=FROM..TO
    series,       // NAME=FROM..TO:COUNT, the same with :log, or NAME=A,B,C
  };

  std::string key = {};      // such as "cohort-interval"
  std::string keyword = {};  // the key in the chosen spelling, such as "cohort_interval"
  Type type = Type::toggle;
  std::string placeholder = {};  // stands for the value in a help text
  std::string help = {};
  std::vector<std::string> choices = {};
  double low = 0;  // an engine or a model may narrow these bounds
  double high = 0;
  bool excludes_low = false;
  bool repeats = false;
  bool is_common = false;   // every command with a model has it
  std::string letter = {};  // its short form on the command line, if it has one
};

struct CommandInfo {
  std::string name = {};
  std::string summary = {};
  std::string example = {};  // the words that follow its name on a command line
  bool takes_model = true;
  std::string operand = {};  // "MODEL", the placeholder of the word that it takes instead, or empty
  std::string operand_help = {};
  bool needs_operand = true;
  std::vector<OptionInfo> options = {};
};

/// How messages and help texts name options and commands.
enum class Spelling {
  command_line,  // --cohort-interval, 'pspmc run --verify'
  python,        // cohort_interval=, Model.run(verify=True)
  r,             // cohort_interval=, pspm_run(verify=TRUE)
};

/// Every command with its options, in the order of the help.
std::vector<CommandInfo> commands(Spelling spelling = Spelling::command_line);

/// One of them. Throws an Error if there is none of this name.
CommandInfo command(const std::string& name, Spelling spelling = Spelling::command_line);

/// The names that `Model::from_file` takes in place of a path.
std::vector<std::string> shipped_models();

class Request {
 public:
  /// `word` is for the commands that take one in place of a model, such as `new`.
  explicit Request(std::string command, std::string word = {});

  Request& set(const std::string& parameter, double value);

  /// An option by its key: option("until", 100), option("vary", "K=0..2"), option("verify").
  Request& option(std::string key, std::string value = {});
  Request& option(std::string key, double value);

  /// A name with its value, its range, or its range and a count: option("vary", "K", {0, 2, 50}).
  Request& option(std::string key, std::string name, std::vector<double> numbers);

  /// Chooses how its messages name options and commands.
  Request& spelling(Spelling chosen);

  /// Writes the table or text to standard output as it comes, instead of keeping it.
  Request& print();

 private:
  friend struct Access;

  std::string command_;
  std::string word_;
  std::vector<std::pair<std::string, std::string>> options_;  // in a private encoding
  bool prints_ = false;
};

/// Hears of a command while it works. `progress` and `poll` may be called from several threads at
/// once, and stop the work if they throw: `run` then throws the same.
class Listener {
 public:
  virtual ~Listener() = default;

  /// At the start and the end of each computation. The option `verify` makes two.
  virtual void working(bool /*busy*/) {}
  virtual void progress(double /*fraction*/) {}

  /// Called for each row, and with each report of progress.
  virtual void poll() {}

  /// Each warning and note, once.
  virtual void message(const Message& /*message*/) {}
};

/// Copies share their compiled code, and any number of threads may run one at once.
class Model {
 public:
  /// A path, or the name of a shipped model. The text is read now, and compiled by the first `run`.
  static Model from_file(const std::string& path);

  /// `path` names the text in messages, and is where the files that it names are looked for.
  static Model from_text(std::string text, std::string path = "model.pspm");

  /// Compiles again only for parameters that change an array's size. Throws an Error.
  Result run(const Request& request, Listener* listener = nullptr) const;

  /// The paths of those that it has read so far.
  [[nodiscard]] std::vector<std::string> files() const;

 private:
  friend struct Access;
  struct Source;

  explicit Model(std::shared_ptr<Source> source) : source_(std::move(source)) {}

  std::shared_ptr<Source> source_;
};

/// For the commands that take no model.
Result run(const Request& request, Listener* listener = nullptr);

/// A run that the caller takes forward, planned and compiled once. It serves one thread at a time.
///
/// A call that refuses its input throws an Error and changes nothing. If the run itself fails or a
/// listener stops it, it can go on only after `reset` or `set_state`. A listener hears of warnings
/// as they come, and the next result of `advance` has them too.
class Simulator {
 public:
  /// The request is for `run`, without the options that concern files, rows or a second run.
  /// `until` only guides the default settings; without it, each run's first `advance` does.
  explicit Simulator(const Model& model, const Request& request = Request("run"),
                     Listener* listener = nullptr);
  Simulator(Simulator&& other) noexcept;
  Simulator& operator=(Simulator&& other) noexcept;
  ~Simulator();

  /// The values hold from the present time on, and after `reset`. Derived parameters follow, and so
  /// does the model's start while the run is still there.
  void set(const std::string& parameter, double value);
  void set(const std::map<std::string, double>& values);

  /// Goes back to time 0 and the model's start, with the same random numbers.
  void reset();

  /// Runs on to the last of these rising times, and gives a row for each.
  Result advance(const std::vector<double>& times, Listener* listener = nullptr);

  [[nodiscard]] double time() const;

  /// The bytes of a state file, as the option `save` writes it and `resume` reads it. A state
  /// brings its parameters and settings until `reset`, except those that this simulator has been
  /// given.
  [[nodiscard]] std::string state(Listener* listener = nullptr);
  void set_state(const std::string& bytes, Listener* listener = nullptr);

 private:
  struct Parts;

  [[nodiscard]] Parts& parts() const;

  std::unique_ptr<Parts> parts_;
};

}  // namespace pspmc

#pragma GCC visibility pop

#include "conformance/trial.hpp"

#include <fmt/format.h>

#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <ctime>
#include <mutex>
#include <sstream>
#include <thread>

namespace pspm::conformance {
namespace {

/// The processor time after which a command counts as stalled. Most need under 0.1 s.
double stall_seconds() {
  const char* given = std::getenv("PSPM_STALL_SECONDS");
  return given != nullptr ? std::atof(given) : 30;
}

struct Stall {};

/// Stops a command that has stalled. If the command never polls, this ends the process instead.
class Watchdog : public pspmc::Listener {
 public:
  explicit Watchdog(std::string last_words)
      : last_words_(std::move(last_words)),
        thread_([this](const std::stop_token& stop) { watch(stop); }) {}

  [[nodiscard]] double seconds() const {
    return static_cast<double>(std::clock() - start_) / CLOCKS_PER_SEC;
  }

  void poll() override {
    if (seconds() > limit_) {
      throw Stall();
    }
  }

 private:
  void watch(const std::stop_token& stop) const {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never;
    while (!stop.stop_requested()) {
      if (seconds() > 2 * limit_) {
        fmt::print(stderr, "{}", last_words_);
        std::_Exit(EXIT_FAILURE);
      }
      never.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    }
  }

  std::clock_t start_ = std::clock();
  double limit_ = stall_seconds();
  std::string last_words_;
  std::jthread thread_;
};

std::vector<std::string> words_of(const std::string& line) {
  std::vector<std::string> words;
  std::istringstream stream(line);
  for (std::string word; stream >> word;) {
    words.push_back(word.ends_with(',') ? word.substr(0, word.size() - 1) : word);
  }
  return words;
}

pspmc::Request request_of(const std::vector<std::string>& words) {
  pspmc::Request request(words[0]);
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::string name = words[i].substr(2);
    const bool has_value = i + 1 < words.size() && !words[i + 1].starts_with("--");
    request.option(name, has_value ? words[++i] : "");
  }
  return request;
}

}  // namespace

Trial::Trial(int seed, Tally& tally, bool verbose)
    : seed_(seed),
      tally_(tally),
      verbose_(verbose),
      sample_(random_sample(seed)),
      model_(pspmc::Model::from_text(sample_.text)) {
  if (verbose_) {
    fmt::print(stderr, "{}", sample_.text);
  }
  if (const auto result = run("check")) {
    const std::string label = "\ncommands:";
    for (const std::string& command :
         words_of(result->text.substr(result->text.rfind(label) + label.size()))) {
      fitting_.insert(command);
    }
  }
}

std::optional<pspmc::Result> Trial::run(const std::string& line,
                                        const std::set<std::string>& excused) {
  const std::vector<std::string> words = words_of(line);
  if (!fitting_.contains(words[0])) {
    return std::nullopt;
  }
  tried_.insert(words[0]);
  last_line_ = line;
  if (verbose_) {
    fmt::print(stderr, "# pspmc {}\n", line);
  }
  Watchdog watchdog(fmt::format("# seed {}\n# pspmc {}\n#   stalled, and does not poll\n{}", seed_,
                                line, sample_.text));
  std::optional<pspmc::Result> result;
  try {
    result = model_.run(request_of(words), &watchdog);
  } catch (const pspmc::Error& error) {
    const pspmc::Message& first = error.messages().at(0);
    if (excused.contains(first.code)) {
      ++tally_.refusals[words[0] + ": " + first.code];
    } else {
      fail(fmt::format("refused: {} [{}]", first.message, first.code));
    }
  } catch (const Stall&) {
    fail("stalled");
  }
  tally_.seconds[words[0]] += watchdog.seconds();
  return result;
}

void Trial::expect_between(const std::string& kind, double actual, double low, double high,
                           const std::string& where) {
  compared_.insert(kind);
  if (!(actual >= low && actual <= high) && failed_.insert(kind).second) {
    fail(fmt::format("{}{}{}: expected {:.9g} to {:.9g}, got {:.9g}", kind,
                     where.empty() ? "" : ", ", where, low, high, actual));
  }
}

void Trial::expect_near(const std::string& kind, double actual, double expected, double relative,
                        const std::string& where) {
  const double margin = relative * std::abs(expected);
  expect_between(kind, actual, expected - margin, expected + margin, where);
}

void Trial::fail(const std::string& what) {
  failures_ += fmt::format("# pspmc {}\n#   {}\n", last_line_, what);
}

std::string Trial::finish() {
  for (const std::string& command : fitting_) {
    if (failures_.empty() && !tried_.contains(command)) {
      last_line_ = command;
      fail("it fits, but this test does not run it");
    }
  }
  for (const std::string& kind : compared_) {
    ++tally_.comparisons[kind];
  }
  return failures_.empty() ? "" : fmt::format("# seed {}\n{}{}", seed_, failures_, sample_.text);
}

}  // namespace pspm::conformance

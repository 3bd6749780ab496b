#include "cli/terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <iostream>
#include <thread>

#include "cli/progress_bar.hpp"
#include "library/framework/file_stamp.hpp"
#include "library/framework/flags.hpp"
#include "library/io/signals.hpp"
#include "pspmc/pspmc.hpp"

namespace pspm::cli {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds between_looks{50};

class Terminal : public pspmc::Listener {
 public:
  explicit Terminal(const Arguments& arguments)
      : rows_on_screen_(!arguments.has(flag::output) && isatty(STDOUT_FILENO) == 1) {}

  void working(bool busy) override {
    if (busy) {
      library::defer_interrupts();
    }
    show_ = bar_.emplace(busy && !rows_on_screen_).observer().progress;
    rows_on_screen_ = false;  // only the first computation writes any
  }

  void progress(double fraction) override { show_(fraction); }
  void poll() override { library::stop_if_asked(); }
  void message(const pspmc::Message& message) override { bar_->say(message.text); }

 private:
  bool rows_on_screen_;
  std::optional<ProgressBar> bar_{false};
  std::function<void(double)> show_ = [](double) {};
};

class WatchedFiles {
 public:
  void add(const std::string& path) {
    if (!path.empty()) {
      stamps_.try_emplace(path, library::stamp_of(path));
    }
  }

  [[nodiscard]] bool empty() const { return stamps_.empty(); }

  [[nodiscard]] bool changed() const {
    return std::ranges::any_of(
        stamps_, [](const auto& x) { return library::stamp_of(x.first) != x.second; });
  }

  /// An editor may save in several steps, so this also waits for the files to come to rest.
  void wait_for_change() {
    for (bool seen = false;;) {
      std::this_thread::sleep_for(between_looks);
      library::stop_if_asked();
      const auto before = stamps_;
      for (auto& [path, stamp] : stamps_) {
        stamp = library::stamp_of(path);
      }
      if (seen && stamps_ == before) {
        return;
      }
      seen = stamps_ != before;
    }
  }

 private:
  std::map<std::string, library::FileStamp> stamps_;
};

struct Outdated : std::exception {};

// Gives up a run whose files have been saved again.
class WatchingTerminal : public Terminal {
 public:
  WatchingTerminal(const Arguments& arguments, const pspmc::Model& model, WatchedFiles& files)
      : Terminal(arguments), model_(model), files_(files) {}

  void working(bool busy) override {
    note_files();
    Terminal::working(busy);
  }

  void poll() override {
    Terminal::poll();
    if (const auto now = Clock::now(); now > next_look_.load()) {
      next_look_ = now + between_looks;
      if (files_.changed()) {
        throw Outdated();
      }
    }
  }

  void note_files() {
    for (const std::string& path : model_.files()) {
      files_.add(path);
    }
  }

 private:
  const pspmc::Model& model_;
  WatchedFiles& files_;
  std::atomic<Clock::time_point> next_look_ = Clock::now();
};

pspmc::Request request_for(const Call& call) {
  pspmc::Request request(call.command->name, call.command->operand ? call.arguments.model : "");
  for (const Flag& flag : flags_of(*call.command)) {
    for (const std::string& value : call.arguments.all(flag)) {
      request.option(long_name(flag).substr(2), flag.value.empty() ? "" : value);
    }
  }
  return request.print();
}

[[noreturn]] void watch(const Call& call) {
  const Arguments& arguments = call.arguments;
  WatchedFiles files;
  for (const std::string& path : pspmc::Model::from_file(arguments.model).files()) {
    files.add(path);
  }
  files.add(arguments.text(flag::params));
  files.add(arguments.text(flag::against));
  if (files.empty()) {
    throw usage_error("--watch needs a file, and a shipped model has none",
                      "make a copy: pspmc new mine --from " + arguments.model, "flag-conflict");
  }
  for (;; files.wait_for_change()) {
    const char* outcome = "done";
    try {
      const auto model = pspmc::Model::from_file(arguments.model);
      WatchingTerminal terminal(arguments, model, files);
      model.run(request_for(call), &terminal);
      terminal.note_files();
    } catch (const pspmc::Error& error) {
      std::cerr << error.what();
      outcome = "failed, so any earlier results still stand";
      for (const pspmc::Message& message : error.messages()) {
        files.add(message.file);
      }
    } catch (const Outdated&) {
      continue;
    }
    std::cerr << "pspmc: " << outcome << "; waiting for a change (Ctrl-C ends)\n";
  }
}

}  // namespace

void run_at_terminal(const Call& call) {
  if (call.arguments.has(flag::watch)) {
    watch(call);
  }
  Terminal terminal(call.arguments);
  if (call.command->operand) {
    pspmc::run(request_for(call), &terminal);
  } else {
    pspmc::Model::from_file(call.arguments.model).run(request_for(call), &terminal);
  }
}

}  // namespace pspm::cli

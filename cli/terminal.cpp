#include "cli/terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <iostream>
#include <map>
#include <thread>

#include "cli/progress_bar.hpp"
#include "cli/signal_handlers.hpp"
#include "library/io/file_stamp.hpp"
#include "library/io/signals.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm::cli {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds polling_interval{50};

class Terminal : public pspmc::Listener {
 public:
  explicit Terminal(const Call& call)
      : rows_on_screen_(!call.writes_to_file && isatty(STDOUT_FILENO) == 1) {}

  void working(bool busy) override {
    if (busy) {
      defer_interrupts();
    }
    bar_.emplace(busy && !rows_on_screen_);
    rows_on_screen_ = false;  // only the first computation writes any
  }

  void progress(double fraction) override { bar_->show(fraction); }
  void poll() override { library::stop_if_asked(); }
  void message(const pspmc::Message& message) override { bar_->say(message.text); }

 private:
  bool rows_on_screen_;
  std::optional<ProgressBar> bar_{false};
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
      std::this_thread::sleep_for(polling_interval);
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
  WatchingTerminal(const Call& call, const pspmc::Model& model, WatchedFiles& files)
      : Terminal(call), model_(model), files_(files) {}

  void working(bool busy) override {
    note_files();
    Terminal::working(busy);
  }

  void poll() override {
    Terminal::poll();
    if (const auto now = Clock::now(); now > next_poll_.load()) {
      next_poll_ = now + polling_interval;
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
  std::atomic<Clock::time_point> next_poll_ = Clock::now();
};

[[noreturn]] void watch(const Call& call, const std::string& model_name) {
  WatchedFiles files;
  for (const std::string& path : pspmc::Model::from_file(model_name).files()) {
    files.add(path);
  }
  for (const std::string& path : call.tables) {
    files.add(path);
  }
  if (files.empty()) {
    throw usage_error("--watch needs a file, and a shipped model has none",
                      "make a copy: pspmc new mine --from " + model_name, "flag-conflict");
  }
  for (;; files.wait_for_change()) {
    const char* outcome = "done";
    try {
      const auto model = pspmc::Model::from_file(model_name);
      WatchingTerminal terminal(call, model, files);
      model.run(call.request, &terminal);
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
  Terminal terminal(call);
  if (!call.model) {
    pspmc::run(call.request, &terminal);
  } else if (call.watches) {
    watch(call, *call.model);
  } else {
    pspmc::Model::from_file(*call.model).run(call.request, &terminal);
  }
}

}  // namespace pspm::cli

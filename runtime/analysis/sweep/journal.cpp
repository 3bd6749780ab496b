#include "runtime/analysis/sweep/journal.hpp"

#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <utility>

#include "runtime/support/spelling.hpp"

namespace pspm::sweep {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kind = "journal";

Error cannot_write(const std::string& path, const char* reason) {
  return {Fault::model,
          Location{},
          fmt::format("cannot write '{}': {}", path, reason),
          {},
          "cannot-write"};
}

void write_now(std::FILE* file, std::string_view bytes, const std::string& path) {
  if (file == nullptr || std::fwrite(bytes.data(), 1, bytes.size(), file) != bytes.size() ||
      std::fflush(file) != 0) {
    throw cannot_write(path, std::strerror(errno));
  }
}

}  // namespace

Journal::Journal(std::string path, std::string identity, std::size_t runs, bool resumes)
    : path_(std::move(path)), identity_(std::move(identity)) {
  if (resumes) {
    read_earlier(runs);
  }
}

void Journal::read_earlier(std::size_t runs) {
  const std::string_view all = earlier_.emplace(path_, kind).bytes();
  std::string_view rest = all;
  if (decode(rest, kind, path_).text("sweep") != identity_) {
    throw Error(Fault::usage, Location{},
                fmt::format("'{}' is from a sweep with another model, values or settings", path_),
                fmt::format("repeat the first command exactly, or leave out {} to start afresh",
                            option_name("resume")),
                "other-run");
  }
  places_.resize(runs);
  for (whole_ = all.size() - rest.size(); !rest.empty(); whole_ = all.size() - rest.size()) {
    try {
      places_[decode(rest, kind, path_).count("run", static_cast<double>(runs - 1))] = whole_;
      is_empty_ = false;
    } catch (const Error&) {
      // A kill can cut the last entry short. Damage before a whole one is something else.
      if (all.find("\npspmc journal ", whole_) != std::string_view::npos) {
        throw;
      }
      return;
    }
  }
}

void Journal::open() {
  file_.reset(std::fopen(path_.c_str(), "abe"));
  if (file_ && flock(fileno(file_.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw cannot_write(path_, "another sweep is writing it");
  }
  if (!file_ || ftruncate(fileno(file_.get()), static_cast<off_t>(whole_)) != 0) {
    throw cannot_write(path_, std::strerror(errno));
  }
  if (!earlier_) {
    remove_states();
    write_now(file_.get(), encode({{{"sweep", identity_}}, {}}, kind), path_);
  }
}

void Journal::add(Outcome outcome) {
  const std::string end = std::exchange(outcome.end, {});
  Snapshot saved = snapshot_of(outcome);
  if (!end.empty()) {
    const std::string path = state_path(outcome.run);
    const decltype(file_) state(std::fopen(path.c_str(), "wbe"), std::fclose);
    write_now(state.get(), end, path);
    saved.texts["left a state"] = "";
  }
  write_now(file_.get(), encode(saved, kind), path_);
  // A wrong option ends the sweep from its first run, which others may have overtaken.
  is_empty_ &= !outcome.errors.empty() && outcome.fault == Fault::usage;
  // Only a chain's last run leaves none, so this is never another chain's.
  if (outcome.run > 0) {
    std::remove(state_path(outcome.run - 1).c_str());
  }
}

void Journal::remove() {
  if (file_) {
    remove_states();
    std::remove(path_.c_str());
  }
}

void Journal::remove_states() const {
  const fs::path own = fs::absolute(path_);
  const std::string prefix = own.filename().string() + ".state-";
  std::error_code ignored;
  for (const auto& each : fs::directory_iterator(own.parent_path(), ignored)) {
    if (each.path().filename().string().starts_with(prefix)) {
      fs::remove(each.path(), ignored);
    }
  }
}

Snapshot Journal::entry(std::size_t run) const {
  std::string_view bytes = earlier_->bytes().substr(places_[run]);
  return decode(bytes, kind, path_);
}

Outcome Journal::earlier(std::size_t run) const { return outcome_from(entry(run)); }

std::string Journal::end_of(std::size_t run) const {
  return entry(run).texts.contains("left a state")
             ? encode(read_snapshot(state_path(run), "state"), "state")
             : "";
}

std::string Journal::state_path(std::size_t run) const {
  return fmt::format("{}.state-{}", path_, run + 1);
}

}  // namespace pspm::sweep

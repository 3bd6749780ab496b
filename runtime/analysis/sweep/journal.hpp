// Every finished run of a sweep, on disk at once and in the order of finishing, so that a killed
// sweep can go on. The last state of each unfinished chain stands in a file beside it.
#pragma once

#include <cstdio>
#include <memory>
#include <optional>

#include "runtime/analysis/sweep/outcome.hpp"

namespace pspm::sweep {

class Journal {
 public:
  /// `identity` tells this sweep from others. If it `resumes`, it reads the earlier runs, and
  /// throws if they belong to another sweep. Nothing is written before `open`.
  Journal(std::string path, std::string identity, std::size_t runs, bool resumes);

  void open();
  void add(Outcome outcome);

  /// Deletes it, once the result is whole.
  void remove();

  [[nodiscard]] bool had(std::size_t run) const { return run < places_.size() && places_[run] > 0; }
  [[nodiscard]] Outcome earlier(std::size_t run) const;

  /// The state that an earlier run left for the next; empty if it left none.
  [[nodiscard]] std::string end_of(std::size_t run) const;

  [[nodiscard]] const std::string& path() const { return path_; }

  /// Whether it holds no work to go on from.
  [[nodiscard]] bool is_empty() const { return is_empty_; }

 private:
  void read_earlier(std::size_t runs);
  [[nodiscard]] Snapshot entry(std::size_t run) const;
  [[nodiscard]] std::string state_path(std::size_t run) const;
  void remove_states() const;

  std::string path_;
  std::string identity_;
  std::optional<SnapshotFile> earlier_;
  std::vector<std::size_t> places_;  // by run; 0 if it is not there
  std::size_t whole_ = 0;            // the bytes that hold whole entries
  bool is_empty_ = true;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
};

}  // namespace pspm::sweep

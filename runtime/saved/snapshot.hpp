// Named texts and lists of numbers, and their form as bytes. docs/studies.md has the format.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/model/columns.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm {

struct Snapshot {
  std::map<std::string, std::string> texts;
  std::map<std::string, std::vector<double>> lists;
  std::string source = {};  // names it in messages

  /// These throw `damaged` if the entry is absent, or not as asked.
  [[nodiscard]] const std::string& text(const std::string& name) const;
  [[nodiscard]] const std::vector<double>& list(const std::string& name) const;
  [[nodiscard]] const std::vector<double>& list(const std::string& name, std::size_t size) const;
  [[nodiscard]] double number(const std::string& name) const { return list(name, 1)[0]; }

  /// A whole number from 0 to `most`.
  [[nodiscard]] std::size_t count(const std::string& name, double most = 0x1p53) const;

  /// Each of the first columns as a list, under `prefix` and its name.
  void put_table(const std::string& prefix, std::span<const std::string> names,
                 const Columns& table);
  [[nodiscard]] Columns table(const std::string& prefix, std::span<const std::string> names,
                              std::size_t width) const;

  [[nodiscard]] Error damaged(std::string_view detail) const;
};

/// `kind` is one word for what it holds, such as "state".
std::string encode(const Snapshot& snapshot, std::string_view kind);

/// Takes one snapshot off the front of `bytes`. Throws unless it is whole and of that kind.
Snapshot decode(std::string_view& bytes, std::string_view kind, std::string source);

/// The one snapshot that a file holds.
Snapshot read_snapshot(const std::string& path, std::string_view kind);

/// A regular file that starts as snapshots of that kind do, mapped into memory.
class SnapshotFile {
 public:
  SnapshotFile(const std::string& path, std::string_view kind);
  SnapshotFile(const SnapshotFile&) = delete;
  SnapshotFile& operator=(const SnapshotFile&) = delete;
  ~SnapshotFile();

  [[nodiscard]] std::string_view bytes() const { return {data_, size_}; }

 private:
  char* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace pspm

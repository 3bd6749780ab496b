// Where results go. An ordinary file is written as FILE.partial, and gets its name when whole.
#pragma once

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace pspm::library {

class OutputFile {
 public:
  using Note = std::function<void(std::string_view)>;

  /// It is standard output if `path` is empty or "-". Pipes and devices are written directly.
  explicit OutputFile(std::string path, Note note = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  /// Without `commit`, this leaves what was written in FILE.partial and tells `note` so.
  ~OutputFile();

  /// A piece, such as a row, is kept whole or not at all.
  void write(std::string_view piece);
  void commit();

  /// Sets the text that makes FILE.partial readable if it is left behind, such as a closing
  /// bracket.
  void end_partial_with(std::string ending) { ending_if_partial_ = std::move(ending); }

 private:
  void open_partial();
  void flush();
  [[noreturn]] void fail(const std::string& reason) const;

  std::string name_;
  Note note_;
  std::filesystem::path target_;
  std::string partial_;  // empty if written directly
  int descriptor_ = -1;
  std::string ending_if_partial_;
  std::size_t block_ = 1U << 16U;
  std::string buffer_;
  std::vector<std::size_t> piece_ends_{0};  // in the buffer
  long written_ = 0;
  std::chrono::steady_clock::time_point flushed_at_ = std::chrono::steady_clock::now();
};

void print(std::string_view text);

/// A file without a name, which goes when it is closed.
using ScratchFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;
ScratchFile scratch_file();

/// Goes back to the start for reading. Throws if any write to the file has failed.
void rewind_scratch(const ScratchFile& file);

}  // namespace pspm::library

#include "library/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <cstring>
#include <utility>

#include "library/io/signals.hpp"
#include "runtime/support/diagnostic.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

namespace fs = std::filesystem;

// /dev/stdout and /dev/fd/N lead to a descriptor that the caller has opened for us.
std::optional<double> own_descriptor(const fs::path& path) {
  std::error_code ignored;
  return fs::equivalent(path.parent_path(), "/proc/self/fd", ignored)
             ? parse_number(path.filename().string())
             : std::nullopt;
}

fs::path follow_links(fs::path path) {
  constexpr int most_links = 40;
  std::error_code ignored;
  for (int i = 0; i < most_links && !own_descriptor(path) && fs::is_symlink(path, ignored); ++i) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

// A row cut short would read as a wrong number. Only the end of a file is ours to remove.
void take_back(int descriptor, std::size_t bytes) {
  struct stat status = {};
  if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
      lseek(descriptor, 0, SEEK_CUR) == status.st_size &&
      ftruncate(descriptor, status.st_size - static_cast<off_t>(bytes)) == 0) {
    lseek(descriptor, 0, SEEK_END);
  }
}

Error scratch_error() {
  return {Fault::model,
          Location{},
          fmt::format("cannot write a temporary file: {}", std::strerror(errno)),
          {},
          "cannot-write"};
}

}  // namespace

OutputFile::OutputFile(std::string path, Note note)
    : name_(std::move(path)), note_(std::move(note)), target_(follow_links(name_)) {
  struct stat status = {};
  if (name_.empty() || name_ == "-") {
    name_ = "standard output";
    descriptor_ = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
  } else if (const auto given = own_descriptor(target_)) {
    descriptor_ = fcntl(static_cast<int>(*given), F_DUPFD_CLOEXEC, 3);
  } else if (stat(target_.c_str(), &status) != 0) {
    if (errno == ENOENT) {
      open_partial();
    }
  } else if (!S_ISREG(status.st_mode)) {
    descriptor_ = open(target_.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (access(target_.c_str(), W_OK) == 0) {
    open_partial();
    fchmod(descriptor_, status.st_mode & ACCESSPERMS);
  }
  if (descriptor_ < 0) {
    fail(std::strerror(errno));
  }
  // This many bytes go into a pipe whole or not at all, and Ctrl-C cannot cut a row short.
  if (fstat(descriptor_, &status) == 0 && S_ISFIFO(status.st_mode)) {
    block_ = PIPE_BUF;
  }
}

void OutputFile::open_partial() {
  partial_ = target_.string() + ".partial";
  descriptor_ = open(partial_.c_str(), O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, DEFFILEMODE);
  if (descriptor_ < 0) {
    fail(std::strerror(errno));
  }
  const bool taken = flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (taken || ftruncate(descriptor_, 0) != 0) {
    close(descriptor_);
    fail(taken ? "another run is writing it" : std::strerror(errno));
  }
}

OutputFile::~OutputFile() {
  if (descriptor_ < 0) {
    return;
  }
  try {
    flush();
    if (!partial_.empty() && written_ > 0) {
      write(ending_if_partial_);
      flush();
    }
  } catch (const std::exception&) {
    buffer_.clear();  // the error that brought us here is the one to report
  }
  if (!partial_.empty() && written_ == 0) {
    unlink(partial_.c_str());
  } else if (!partial_.empty() && note_) {
    note_(fmt::format("pspmc: the finished rows are in '{}'\n", partial_));
  }
  close(descriptor_);
}

void OutputFile::write(std::string_view piece) {
  constexpr std::chrono::milliseconds longest_wait{100};
  if (buffer_.size() + piece.size() > block_) {
    flush();
  }
  buffer_ += piece;
  piece_ends_.push_back(buffer_.size());
  if (std::chrono::steady_clock::now() - flushed_at_ > longest_wait) {
    flush();
  }
}

void OutputFile::flush() {
  const std::string pending = std::exchange(buffer_, {});
  const auto ends = std::exchange(piece_ends_, {0});
  for (std::size_t done = 0; done < pending.size();) {
    if (done > 0 && partial_.empty()) {
      stop_if_asked();
    }
    const auto count = ::write(descriptor_, pending.data() + done, pending.size() - done);
    if (count >= 0) {
      done += count;
    } else if (errno == EINTR || errno == EAGAIN) {
      stop_if_asked();
    } else if (errno == EPIPE) {
      throw Stopped(SIGPIPE);
    } else {
      const std::string reason = std::strerror(errno);
      const std::size_t whole = *std::prev(std::ranges::upper_bound(ends, done));
      take_back(descriptor_, done - whole);
      written_ += static_cast<long>(whole);
      fail(reason);
    }
  }
  written_ += std::ssize(pending);
  flushed_at_ = std::chrono::steady_clock::now();
}

void OutputFile::commit() {
  flush();
  // A network file system may report a full disk only when a descriptor is closed.
  if (close(dup(descriptor_)) != 0 ||
      (!partial_.empty() && rename(partial_.c_str(), target_.c_str()) != 0)) {
    fail(std::strerror(errno));
  }
  close(std::exchange(descriptor_, -1));
}

void OutputFile::fail(const std::string& reason) const {
  throw Error(Fault::model, Location{}, fmt::format("cannot write '{}': {}", name_, reason), {},
              "cannot-write");
}

void print(std::string_view text) {
  OutputFile out("");
  out.write(text);
  out.commit();
}

ScratchFile scratch_file() {
  ScratchFile file(std::tmpfile(), std::fclose);
  if (!file) {
    throw scratch_error();
  }
  return file;
}

void rewind_scratch(const ScratchFile& file) {
  if (std::ferror(file.get()) != 0 || std::fflush(file.get()) != 0 ||
      std::fseek(file.get(), 0, SEEK_SET) != 0) {
    throw scratch_error();
  }
}

}  // namespace pspm::library

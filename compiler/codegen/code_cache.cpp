#include "compiler/codegen/code_cache.hpp"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/BLAKE3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <vector>

namespace pspm::codegen {
namespace {

namespace fs = std::filesystem;

// At this many entries the older half is deleted. It is tuned: disk space against compilations.
constexpr std::size_t most_entries = 1000;

// A larger file is taken to be damaged, and is not read.
constexpr std::size_t largest_entry = 64U << 20U;

constexpr std::size_t digest_size = 64;  // BLAKE3's 256 bits, in hexadecimal
constexpr std::string_view ending = ".kernel";

std::string digest(std::string_view first, std::string_view second = {}) {
  llvm::BLAKE3 hash;
  hash.update(first);
  hash.update(second);
  return llvm::toHex(hash.final(), true);
}

bool is_private(const fs::path& folder) {
  struct stat status = {};
  return stat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode) &&
         status.st_uid == geteuid() && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

}  // namespace

CodeCache CodeCache::of_user() {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return fs::path(value != nullptr ? value : "");
  };
  const fs::path own = variable("PSPMC_CACHE");
  const fs::path caches = variable("XDG_CACHE_HOME");
  const fs::path home = variable("HOME");
  return CodeCache(own == "off"           ? ""
                   : !own.empty()         ? own
                   : caches.is_absolute() ? caches / "pspmc"
                   : home.is_absolute()   ? home / ".cache/pspmc"
                                          : "");
}

CodeCache::CodeCache(fs::path folder) {
  std::error_code ignored;
  if (!folder.empty() && !fs::exists(folder, ignored)) {
    fs::create_directories(folder.parent_path(), ignored);
    mkdir(folder.c_str(), S_IRWXU);
  }
  if (is_private(folder)) {
    folder_ = std::move(folder);
  }
}

// An entry is a digest of its name and its code, then the code.
std::optional<std::string> CodeCache::find(std::string_view source) const {
  const std::string name = digest(source).append(ending);
  std::error_code problem;
  const std::size_t size = folder_.empty() ? 0 : fs::file_size(folder_ / name, problem);
  if (problem || size <= digest_size || size > largest_entry) {
    return std::nullopt;
  }
  std::string bytes(size, '\0');
  std::ifstream(folder_ / name, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  std::string code = bytes.substr(digest_size);
  return bytes.starts_with(digest(name, code)) ? std::optional(std::move(code)) : std::nullopt;
}

// An entry appears whole or not at all, whoever else is writing the same entry.
void CodeCache::store(std::string_view source, std::string_view code) const {
  if (folder_.empty()) {
    return;
  }
  make_room();
  const std::string name = digest(source).append(ending);
  std::string draft = folder_ / ("draft-XXXXXX" + std::string(ending));
  const int descriptor = mkstemps(draft.data(), static_cast<int>(ending.size()));
  if (descriptor < 0) {
    return;
  }
  const std::string bytes = digest(name, code).append(code);
  const bool is_whole = write(descriptor, bytes.data(), bytes.size()) == std::ssize(bytes);
  if (close(descriptor) != 0 || !is_whole || rename(draft.c_str(), (folder_ / name).c_str()) != 0) {
    unlink(draft.c_str());
  }
}

void CodeCache::make_room() const {
  std::error_code problem;
  std::vector<std::pair<fs::file_time_type, fs::path>> entries;
  for (fs::directory_iterator each(folder_, problem), end; each != end; each.increment(problem)) {
    if (each->path().extension() == ending) {
      entries.emplace_back(fs::file_time_type(), each->path());
    }
  }
  if (entries.size() < most_entries) {
    return;
  }
  for (auto& [time, path] : entries) {
    time = fs::last_write_time(path, problem);
  }
  std::ranges::sort(entries);
  entries.resize(entries.size() - most_entries / 2);
  for (const auto& [time, path] : entries) {
    fs::remove(path, problem);
  }
}

}  // namespace pspm::codegen

// A file's inode, size and modification time, which tell that it has been saved again.
#pragma once

#include <sys/stat.h>

#include <array>
#include <string>

namespace pspm::library {

using FileStamp = std::array<long long, 4>;

/// The stamp is all 0 if there is no such file.
inline FileStamp stamp_of(const std::string& path) {
  struct stat status = {};
  if (stat(path.c_str(), &status) != 0) {
    return {};
  }
  return {static_cast<long long>(status.st_ino), status.st_size, status.st_mtim.tv_sec,
          status.st_mtim.tv_nsec};
}

}  // namespace pspm::library

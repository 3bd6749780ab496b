// The one place where users' files are read and decoded.
#pragma once

#include <memory>
#include <string>

#include "runtime/support/diagnostic.hpp"

namespace pspm {

/// Reads a regular file as text. `named_at` is blamed if it cannot be read.
std::shared_ptr<const SourceFile> read_text_file(const std::string& path,
                                                 const Location& named_at = {});

/// Turns UTF-8, UTF-16 with a byte-order mark or Windows-1252 into UTF-8 with \n line ends.
std::shared_ptr<const SourceFile> decode_text(std::string path, std::string bytes);

/// `path` as seen from the file that names it.
std::string path_beside(const SourceFile& file, const std::string& path);

}  // namespace pspm

#include "runtime/support/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

#include "runtime/support/unicode.hpp"

namespace pspm {
namespace {

constexpr std::size_t largest_file = 64U << 20U;

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) {
    return std::nullopt;
  }
  text.resize(text.size() - out_left);
  return text;
}

// Without a byte-order mark, UTF-16 shows by the zero half of each plain letter.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return "UTF-32";
  }
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return "UTF-16";
  }
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  }
  return 4 * zeros[1] > bytes.size()   ? "UTF-16LE"
         : 4 * zeros[0] > bytes.size() ? "UTF-16BE"
                                       : nullptr;
}

std::optional<std::string> decode(std::string bytes) {
  if (const char* wide = wide_encoding(bytes)) {
    return to_utf8(std::move(bytes), wide);
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) {
    bytes.erase(0, 3);
  }
  return is_utf8(bytes) ? std::move(bytes) : to_utf8(std::move(bytes), "WINDOWS-1252");
}

}  // namespace

std::shared_ptr<const SourceFile> decode_text(std::string path, std::string bytes) {
  const bool is_office_file = bytes.starts_with("PK\3\4") ||
                              bytes.starts_with("\xD0\xCF\x11\xE0") || bytes.starts_with("{\\rtf");
  auto text = is_office_file ? std::nullopt : decode(std::move(bytes));
  auto file = std::make_shared<SourceFile>(SourceFile{std::move(path), ""});
  if (!text || text->find('\0') != std::string::npos) {
    throw Error(Fault::model, Location{file}, "this is not a text file in a known encoding",
                is_office_file ? "it is a workbook or a document: save it as CSV, or as plain text"
                               : "save it as plain text in UTF-8",
                "encoding");
  }
  if (text->ends_with('\x1A')) {  // how DOS ended a file
    text->pop_back();
  }
  file->text = with_plain_spacing(*text);
  return file;
}

std::shared_ptr<const SourceFile> read_text_file(const std::string& path,
                                                 const Location& named_at) {
  const auto refusal = [&](const std::string& reason) {
    return Error(Fault::model, named_at, fmt::format("cannot read '{}': {}", path, reason),
                 named_at.file ? "a path is relative to the file that names it" : "",
                 "cannot-read");
  };
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    throw refusal("it is a folder");
  }
  // A device or a pipe that a model names could block for ever.
  if (named_at.file && std::filesystem::is_other(path, ignored)) {
    throw refusal("it is not an ordinary file");
  }
  std::ifstream stream(path, std::ios::binary);
  if (!stream) {
    throw refusal(std::strerror(errno));
  }
  std::string bytes;
  std::string block(1U << 16U, '\0');
  while (stream.read(block.data(), std::ssize(block)) || stream.gcount() > 0) {
    bytes.append(block.data(), stream.gcount());
    if (bytes.size() > largest_file) {
      throw Error(Fault::model, named_at,
                  fmt::format("'{}' is larger than {} MB", path, largest_file >> 20U),
                  "keep only the rows and columns that are needed", "file-too-large");
    }
  }
  if (stream.bad()) {  // a table cut short would pass for a whole one
    throw refusal(std::strerror(errno));
  }
  return decode_text(path, std::move(bytes));
}

std::string path_beside(const SourceFile& file, const std::string& path) {
  const auto folder = std::filesystem::path(file.path).parent_path();
  std::string with_slashes = path;  // in case it was written on Windows
  std::ranges::replace(with_slashes, '\\', '/');
  std::error_code ignored;
  return (folder / (std::filesystem::exists(folder / path, ignored) ? path : with_slashes))
      .string();
}

}  // namespace pspm

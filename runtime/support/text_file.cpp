#include "runtime/support/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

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

std::optional<std::string> decode(std::string bytes) {
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return to_utf8(std::move(bytes), "UTF-16");
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) {
    bytes.erase(0, 3);
  }
  auto text = to_utf8(bytes, "UTF-8");
  return text ? text : to_utf8(std::move(bytes), "WINDOWS-1252");
}

std::string with_plain_spacing(const std::string& text) {
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r') {
      plain += '\n';
      i += text[i + 1] == '\n' ? 1 : 0;
    } else if (text[i] == '\xC2' && text[i + 1] == '\xA0') {  // a non-breaking space
      plain += ' ';
      ++i;
    } else {
      plain += text[i];
    }
  }
  return plain;
}

}  // namespace

std::shared_ptr<const SourceFile> decode_text(std::string path, std::string bytes) {
  const auto text = decode(std::move(bytes));
  auto file = std::make_shared<SourceFile>(SourceFile{std::move(path), ""});
  if (!text || text->find('\0') != std::string::npos) {
    throw Error(Fault::model, Location{file}, "this is not a text file in a known encoding",
                "save it as plain text in UTF-8", "encoding");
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
      throw refusal(fmt::format("it is larger than {} MB", largest_file >> 20U));
    }
  }
  return decode_text(path, std::move(bytes));
}

std::string path_beside(const SourceFile& file, const std::string& path) {
  return (std::filesystem::path(file.path).parent_path() / path).string();
}

}  // namespace pspm

#include "runtime/saved/snapshot.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <boost/crc.hpp>
#include <charconv>
#include <cmath>
#include <cstring>

namespace pspm {
namespace {

constexpr std::size_t format_version = 1;
static_assert(std::endian::native == std::endian::little, "lists are stored little-endian");

std::string opening(std::string_view kind) { return fmt::format("pspmc {} ", kind); }

std::string closing(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("end {:08x}\n", crc.checksum());
}

Error unreadable(std::string message, std::string hint) {
  return {Fault::model, Location{}, std::move(message), std::move(hint), "saved-file"};
}

Error other_kind(const std::string& source, std::string_view kind) {
  return unreadable(fmt::format("'{}' is not a {} file of pspmc", source, kind),
                    kind == "state"
                        ? command_name("run " + option_name("save", "FILE")) + " writes one"
                        : "a sweep with " + option_name("o", "FILE") + " keeps one while it runs");
}

bool take(std::string_view& bytes, std::string_view word) {
  const bool is_there = bytes.starts_with(word);
  bytes.remove_prefix(is_there ? word.size() : 0);
  return is_there;
}

bool take_count(std::string_view& bytes, std::size_t& count) {
  const auto [end, problem] = std::from_chars(bytes.data(), bytes.data() + bytes.size(), count);
  bytes.remove_prefix(end - bytes.data());
  return problem == std::errc();
}

void take_entry(std::string_view& bytes, Snapshot& into) {
  const bool is_list = take(bytes, "list ");
  std::size_t count = 0;
  if (!(is_list || take(bytes, "text ")) || !take_count(bytes, count) || !take(bytes, " ")) {
    throw into.damaged(bytes.size() < 32 ? "it ends too soon" : "an entry has no heading");
  }
  const std::string name(bytes.substr(0, bytes.find('\n')));
  bytes.remove_prefix(name.size());
  const std::size_t unit = is_list ? sizeof(double) : 1;
  if (!take(bytes, "\n") || count > bytes.size() / unit || count * unit == bytes.size()) {
    throw into.damaged("it ends too soon");
  }
  if (is_list) {
    into.lists[name].resize(count);
    std::copy_n(bytes.data(), count * unit, reinterpret_cast<char*>(into.lists[name].data()));
  } else {
    into.texts[name] = bytes.substr(0, count);
  }
  bytes.remove_prefix(count * unit + 1);
}

}  // namespace

Error Snapshot::damaged(std::string_view detail) const {
  return unreadable(fmt::format("'{}' is damaged: {}", source, detail),
                    "copy it again from where it was written, as a binary file");
}

const std::string& Snapshot::text(const std::string& name) const {
  const auto found = texts.find(name);
  return found != texts.end() ? found->second : throw damaged("it has no '" + name + "'");
}

const std::vector<double>& Snapshot::list(const std::string& name) const {
  const auto found = lists.find(name);
  return found != lists.end() ? found->second : throw damaged("it has no '" + name + "'");
}

const std::vector<double>& Snapshot::list(const std::string& name, std::size_t size) const {
  if (list(name).size() != size) {
    throw damaged(fmt::format("'{}' has {} numbers, not {}", name, list(name).size(), size));
  }
  return list(name);
}

std::size_t Snapshot::count(const std::string& name, double most) const {
  const double value = number(name);
  if (!(value >= 0 && value <= most && value == std::floor(value))) {
    throw damaged(fmt::format("'{}' is {}", name, value));
  }
  return static_cast<std::size_t>(value);
}

void Snapshot::put_table(const std::string& prefix, std::span<const std::string> names,
                         const Columns& table) {
  for (std::size_t column = 0; column < names.size(); ++column) {
    lists[prefix + names[column]].assign(table[column], table[column] + table.rows());
  }
}

Columns Snapshot::table(const std::string& prefix, std::span<const std::string> names,
                        std::size_t width) const {
  Columns result(width, list(prefix + names[0]).size());
  for (std::size_t column = 0; column < names.size(); ++column) {
    std::ranges::copy(list(prefix + names[column], result.rows()), result[column]);
  }
  return result;
}

std::string encode(const Snapshot& snapshot, std::string_view kind) {
  std::string bytes = fmt::format("{}{}\n", opening(kind), format_version);
  for (const auto& [name, text] : snapshot.texts) {
    bytes += fmt::format("text {} {}\n{}\n", text.size(), name, text);
  }
  for (const auto& [name, list] : snapshot.lists) {
    bytes += fmt::format("list {} {}\n", list.size(), name);
    bytes.append(reinterpret_cast<const char*>(list.data()), list.size() * sizeof(double));
    bytes += '\n';
  }
  bytes += closing(bytes);
  return bytes;
}

Snapshot decode(std::string_view& bytes, std::string_view kind, std::string source) {
  const std::string_view all = bytes;
  Snapshot snapshot{{}, {}, std::move(source)};
  std::size_t version = 0;
  if (!take(bytes, opening(kind))) {
    throw other_kind(snapshot.source, kind);
  }
  if (!take_count(bytes, version) || version == 0 || !take(bytes, "\n")) {
    throw snapshot.damaged("its first line has no version");
  }
  if (version > format_version) {
    throw unreadable(fmt::format("'{}' has format {}, and this pspmc reads up to format {}",
                                 snapshot.source, version, format_version),
                     "use the release that wrote it, or a later one");
  }
  while (!bytes.starts_with("end ")) {
    take_entry(bytes, snapshot);
  }
  if (!take(bytes, closing(all.substr(0, all.size() - bytes.size())))) {
    throw snapshot.damaged("its checksum does not match");
  }
  return snapshot;
}

Snapshot read_snapshot(const std::string& path, std::string_view kind) {
  const SnapshotFile file(path, kind);
  std::string_view bytes = file.bytes();
  Snapshot snapshot = decode(bytes, kind, path);
  if (!bytes.empty()) {
    throw snapshot.damaged("something follows its end");
  }
  return snapshot;
}

SnapshotFile::SnapshotFile(const std::string& path, std::string_view kind) {
  const auto failure = [&](int cause) {
    return unreadable(fmt::format("cannot read '{}': {}", path, std::strerror(cause)),
                      "check the name and the folder");
  };
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) {
    throw failure(errno);
  }
  const std::string wanted = opening(kind);
  std::string found(wanted.size(), ' ');
  struct stat status = {};
  if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
      read(descriptor, found.data(), found.size()) != std::ssize(found) || found != wanted) {
    close(descriptor);
    throw other_kind(path, kind);
  }
  size_ = status.st_size;
  void* mapped = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor, 0);
  const int cause = errno;
  close(descriptor);
  if (mapped == MAP_FAILED) {
    throw failure(cause);
  }
  data_ = static_cast<char*>(mapped);
}

SnapshotFile::~SnapshotFile() { munmap(data_, size_); }

}  // namespace pspm

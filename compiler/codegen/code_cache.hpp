// Machine code that earlier runs have made, on disk. It only ever saves time: what is missing,
// damaged or cannot be written is compiled again.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace pspm::codegen {

class CodeCache {
 public:
  /// In $PSPMC_CACHE, or else in pspmc/ of the user's cache folder. "off" turns it off.
  static CodeCache of_user();

  /// It is not used if others may write to `folder`, since what it holds gets run.
  explicit CodeCache(std::filesystem::path folder);

  /// `source` is all that the code depends on.
  [[nodiscard]] std::optional<std::string> find(std::string_view source) const;
  void store(std::string_view source, std::string_view code) const;

 private:
  void make_room() const;

  std::filesystem::path folder_;  // empty if it is off
};

}  // namespace pspm::codegen

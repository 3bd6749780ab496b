#include "runtime/support/unicode.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char c) { return c < 0x80U; });
}

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; }

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

struct Character {
  utf8proc_int32_t code = -1;
  std::size_t size = 1;
};

Character first_character(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80U) {
    return {text[0]};
  }
  Character first;
  first.size = std::max<long>(1, utf8proc_iterate(bytes_of(text), std::ssize(text), &first.code));
  return first;
}

std::string mapped(std::string_view text, int options) {
  utf8proc_uint8_t* result = nullptr;
  const auto size =
      utf8proc_map(bytes_of(text), std::ssize(text), &result,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  return size < 0 ? std::string(text) : std::string(reinterpret_cast<char*>(result), size);
}

utf8proc_int32_t code_of(std::string_view character) {
  utf8proc_int32_t code = 0;
  utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(character.data()),
                   std::ssize(character), &code);
  return std::max(code, 0);
}

}  // namespace

std::string normal_name(std::string_view name) {
  if (is_ascii(name) || !is_utf8(name)) {
    return std::string(name);
  }
  std::string plain;
  for (const std::string_view character : split_characters(name)) {
    const auto form = utf8proc_get_property(first_character(character).code)->decomp_type;
    const bool stays = form == UTF8PROC_DECOMP_TYPE_SUB || form == UTF8PROC_DECOMP_TYPE_SUPER;
    plain += stays ? std::string(character) : mapped(character, UTF8PROC_COMPAT);
  }
  return mapped(plain, 0);
}

std::string loose_name(std::string_view name) {
  std::string loose =
      is_ascii(name) ? lower_case(name) : mapped(normal_name(name), UTF8PROC_CASEFOLD);
  std::erase_if(loose, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
  return loose;
}

std::string with_plain_spacing(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const auto [code, size] = first_character(text);
    const bool unseen = code == 0x200B || code == 0x200E || code == 0x200F || code == 0x2060 ||
                        code == 0xFEFF || text.starts_with("\r\n");
    if (unseen) {
      text.remove_prefix(size);
      continue;
    }
    if ((code >= '\n' && code <= '\r') || code == 0x85 || code == 0x2028 || code == 0x2029) {
      plain += '\n';
    } else if (size == 1) {
      plain += text[0];
    } else {
      plain += utf8proc_category(code) == UTF8PROC_CATEGORY_ZS ? " " : text.substr(0, size);
    }
    text.remove_prefix(size);
  }
  return plain;
}

bool is_letter(std::string_view character) {
  const auto category = utf8proc_category(code_of(character));
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
}

bool is_mark_or_digit(std::string_view character) {
  const auto code = code_of(character);
  const auto category = utf8proc_category(code);
  return (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ND) ||
         (code >= 0x2080 && code <= 0x2089);
}

bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const Character next = first_character(bytes);
    if (next.code < 0) {
      return false;
    }
    bytes.remove_prefix(next.size);
  }
  return true;
}

int count_characters(std::string_view text) {
  return static_cast<int>(std::ranges::count_if(text, starts_character));
}

std::string shortened(std::string_view text) {
  constexpr std::size_t longest = 4000;
  if (text.size() <= longest) {
    return std::string(text);
  }
  std::size_t end = longest;
  while (end > 0 && !starts_character(text[end])) {
    --end;
  }
  return std::string(text.substr(0, end)) + "...";
}

}  // namespace pspm

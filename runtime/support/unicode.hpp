// Makes texts that look the same be the same.
#pragma once

#include <string>
#include <string_view>

namespace pspm {

/// Unicode's form NFKC, in which the micro sign is mu, except that raised and lowered characters
/// stay as they are. Text that is not UTF-8 is returned unchanged.
std::string normal_name(std::string_view name);

/// The same, without regard to case and spaces.
std::string loose_name(std::string_view name);

/// UTF-8 with every kind of line end as \n, every kind of space as ' ', and no zero-width marks.
std::string with_plain_spacing(std::string_view text);

/// Lowered digits count as marks.
bool is_letter(std::string_view character);
bool is_mark_or_digit(std::string_view character);

bool is_utf8(std::string_view bytes);
int count_characters(std::string_view text);

/// The start of a text that would be too long in a message.
std::string shortened(std::string_view text);

}  // namespace pspm

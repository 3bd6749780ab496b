// Cuts text into tokens, and decides which line ends end a statement.
#pragma once

#include <map>

#include "compiler/syntax/tree.hpp"

namespace pspm::syntax {

struct Token {
  enum class Kind { word, number, string, symbol, end, stray, comment, end_of_file };
  Kind kind;
  std::size_t type;  // the parser's number for it
  std::string text;
  Location where;

  [[nodiscard]] bool is_one_of(std::initializer_list<std::string_view> texts) const;
  [[nodiscard]] bool is_reserved() const;
};

using Tokens = std::vector<Token>;

/// Every token of the file, comments and all line ends too, then the end of the file.
Tokens tokenize(const std::shared_ptr<const SourceFile>& file);

struct Layout {
  Tokens tokens;                        // without comments, and the line ends that are passed over
  std::map<int, std::string> comments;  // by line
};

/// Throws an Error if brackets do not match, or if nesting is too deep to parse safely.
Layout lay_out(const Tokens& tokens);

}  // namespace pspm::syntax

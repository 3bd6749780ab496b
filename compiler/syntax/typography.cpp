#include "compiler/syntax/typography.hpp"

#include <fmt/format.h>

#include <span>

#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::syntax {
namespace {

std::string_view typed_sign(std::string_view sign) {
  static const std::map<std::string_view, std::string_view> signs{
      {"\u2212", "-"},  {"\u2010", "-"},  {"\u2011", "-"},  {"\u2012", "-"},  {"\u2013", "-"},
      {"\u2014", "-"},  {"\uFE63", "-"},  {"\uFF0D", "-"},  {"\u00D7", "*"},  {"\u00B7", "*"},
      {"\u22C5", "*"},  {"\u2219", "*"},  {"\u2217", "*"},  {"\u00F7", "/"},  {"\u2215", "/"},
      {"\u2044", "/"},  {"\u2019", "'"},  {"\u2018", "'"},  {"\u2032", "'"},  {"\u00B4", "'"},
      {"\u2264", "<="}, {"\u2A7D", "<="}, {"\u2265", ">="}, {"\u2A7E", ">="}, {"\u2260", "!="},
      {"\u223C", "~"},  {"\u21D2", "=>"}};
  const auto found = signs.find(sign);
  return found != signs.end() ? found->second : sign;
}

bool touch(const Token& left, const Token& right) {
  return left.where.line == right.where.line &&
         left.where.column + left.where.length == right.where.column;
}

bool is_whole(const Token& token) {
  return token.kind == Token::Kind::number &&
         token.text.find_first_not_of("0123456789") == std::string::npos;
}

bool is_typeset(const Token& token, std::string_view sign) {
  return token.kind == Token::Kind::stray && typed_sign(token.text) == sign;
}

// The problem and its fix, if `at` starts with a number, a sign and a number that may be one value.
std::pair<std::string, std::string> doubt_about(std::span<const Token> at, bool is_factor) {
  const std::string& left = at[0].text;
  const Token& sign = at[1];
  const std::string& right = at[2].text;
  const bool tight = touch(at[0], sign) && touch(sign, at[2]);
  const auto lost_exponent = [](const std::string& exponent) {
    return std::pair(fmt::format("this looks like 10^{} without its raised exponent", exponent),
                     fmt::format("write 10^{0}, or a number like 2.5e{0}", exponent));
  };
  if (left == "10" && is_whole(at[2]) && tight &&
      (is_typeset(sign, "-") || (is_factor && sign.text == "-"))) {
    return lost_exponent("-" + right);
  }
  if (sign.text == "\u00D7" && is_whole(at[2]) && right.starts_with("10") && right.size() > 2 &&
      right.size() <= 4 && right[2] != '0') {
    return lost_exponent(right.substr(2));
  }
  if (sign.is_one_of({"\u00B7", "\u22C5", "\u2219"}) && tight && is_whole(at[0]) &&
      !(right == "10" && at[3].text == "^")) {
    return {"this raised dot may be a decimal point or a product",
            fmt::format("write {0}.{1} or {0} * {1}", left, right)};
  }
  if (sign.text == "\u2013" && tight) {
    return {"this dash may mark a range or a difference",
            fmt::format("write one value, a range as {0}..{1}, or {0} - {1}", left, right)};
  }
  return {};
}

}  // namespace

std::string typed_spelling(const Token& token) {
  if (token.kind == Token::Kind::word) {
    return normal_name(token.text);
  }
  if (token.kind == Token::Kind::string) {
    const auto characters = split_characters(token.text);
    return fmt::format("\"{}\"", fmt::join(characters.begin() + 1, characters.end() - 1, ""));
  }
  if (token.kind != Token::Kind::number && token.kind != Token::Kind::stray) {
    return token.text;
  }
  std::string typed;
  for (const std::string_view character : split_characters(token.text)) {
    typed += typed_sign(character);
  }
  return typed;
}

void refuse_typeset_numbers(const Tokens& tokens) {
  for (std::size_t i = 0; i + 3 < tokens.size(); ++i) {
    if (tokens[i].kind != Token::Kind::number || tokens[i + 2].kind != Token::Kind::number) {
      continue;
    }
    const auto [problem, fix] =
        doubt_about(std::span(tokens).subspan(i), i > 0 && is_typeset(tokens[i - 1], "*"));
    if (!problem.empty()) {
      throw Error(Fault::model, tokens[i + 1].where, problem, fix, "typeset-number");
    }
  }
}

}  // namespace pspm::syntax

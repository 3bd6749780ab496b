#include <fmt/format.h>

#include <algorithm>

#include "compiler/syntax/tokens.hpp"
#include "runtime/support/text.hpp"

namespace pspm::syntax {
namespace {

constexpr int deepest_nesting = 200;

bool is_binary_operator(const Token& token) {
  return token.is_one_of({"+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or"});
}

bool awaits_more(const Token& token) {
  return is_binary_operator(token) ||
         token.is_one_of({"=", "~", "=>", "..", "if", "then", "else", "not", "in"});
}

class LineJoiner {
 public:
  explicit LineJoiner(const Tokens& tokens) : tokens_(tokens) {}

  Layout run() {
    bool after_line_end = false;
    for (std::size_t i = 0; i < tokens_.size(); ++i) {
      const Token& token = tokens_[i];
      if (token.kind == Token::Kind::comment) {
        layout_.comments[token.where.line] = trim(std::string_view(token.text).substr(1));
      } else if (token.text != "\n" || (!after_line_end && ends_statement(i))) {
        track(token);
        layout_.tokens.push_back(token);
      }
      after_line_end = token.text == "\n" || (after_line_end && token.kind == Token::Kind::comment);
    }
    if (open_.size() > 1) {
      throw unclosed();
    }
    return std::move(layout_);
  }

 private:
  struct Level {
    const Token* bracket = nullptr;
    int depth = 0;  // how deep the parser will be: brackets, and chains such as a^b^c or `else if`
    int depth_outside = 0;
    int branches = 0;
    bool has_arrow = false;
  };

  [[nodiscard]] bool ends_statement(std::size_t i) const {
    const Token* bracket = open_.back().bracket;
    if (layout_.tokens.empty() || layout_.tokens.back().text == "\n" ||
        awaits_more(layout_.tokens.back()) || (bracket != nullptr && bracket->text != "{")) {
      return false;
    }
    while (tokens_[i].text == "\n" || tokens_[i].kind == Token::Kind::comment) {
      ++i;
    }
    const Token& next = tokens_[i];
    if (next.text == "else") {
      return tokens_[i + 1].text == "=>";
    }
    if (next.text == "-" && open_.back().has_arrow && starts_arm(i)) {
      return true;
    }
    return !is_binary_operator(next) && !next.is_one_of({"then", "=", "=>", "{"});
  }

  [[nodiscard]] bool starts_arm(std::size_t i) const {
    for (; i < tokens_.size() && !tokens_[i].is_one_of({"\n", ";", "{"}); ++i) {
      if (tokens_[i].text == "=>") {
        return true;
      }
    }
    return false;
  }

  void track(const Token& token) {
    Level& level = open_.back();
    if (token.is_one_of({"(", "[", "{"})) {
      open_.push_back({&token, level.depth + 1, level.depth + 1});
    } else if (token.is_one_of({")", "]", "}"})) {
      close(token);
    } else if (token.kind == Token::Kind::end) {
      level = {level.bracket, level.depth_outside, level.depth_outside};
    } else if (token.text == "=>") {
      level.has_arrow = true;
    }
    const bool prefix = token.is_one_of({"-", "+", "not"}) && !layout_.tokens.empty() &&
                        awaits_more(layout_.tokens.back());
    if (prefix || token.is_one_of({"^", "if"})) {
      ++open_.back().depth;
      open_.back().branches += token.text == "if" ? 1 : 0;
    } else if (is_binary_operator(token) || token.text == ",") {
      open_.back().depth = open_.back().depth_outside + open_.back().branches;
    }
    if (open_.back().depth > deepest_nesting) {
      throw Error(Fault::model, token.where,
                  fmt::format("this is nested more than {} deep", deepest_nesting),
                  "name its parts with 'let'", "too-deep");
    }
  }

  void close(const Token& token) {
    if (open_.size() == 1) {
      throw Error(Fault::model, token.where, fmt::format("this '{}' closes nothing", token.text),
                  "remove it, or add the bracket that it closes", "brackets");
    }
    if (token.text != closer()) {
      throw unclosed();
    }
    open_.pop_back();
  }

  [[nodiscard]] std::string closer() const {
    const std::string& opener = open_.back().bracket->text;
    return opener == "(" ? ")" : opener == "[" ? "]" : "}";
  }

  [[nodiscard]] Error unclosed() const {
    const Token& bracket = *open_.back().bracket;
    return {Fault::model, bracket.where, fmt::format("this '{}' is never closed", bracket.text),
            fmt::format("add the matching '{}'", closer()), "brackets"};
  }

  const Tokens& tokens_;
  Layout layout_;
  std::vector<Level> open_{Level{}};
};

}  // namespace

bool Token::is_one_of(std::initializer_list<std::string_view> texts) const {
  return std::ranges::find(texts, text) != texts.end();
}

bool Token::is_reserved() const {
  return is_one_of({"if", "then", "else", "and", "or", "not", "in"});
}

Layout lay_out(const Tokens& tokens) { return LineJoiner(tokens).run(); }

}  // namespace pspm::syntax

#include "compiler/syntax/syntax_errors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <span>

#include "runtime/support/text.hpp"

namespace pspm::syntax {
namespace {

using Kind = Token::Kind;

const std::map<std::string, std::string>& examples() {
  static const std::map<std::string, std::string> forms{
      {"model", "model NAME"},
      {"time", "time continuous \"d\""},
      {"season", "season 90"},
      {"import", "import feeding"},
      {"extends", "extends \"base.pspm\""},
      {"param", "param K = 0.5 \"unit\" in 0..1"},
      {"state", "state length = 0.8 \"unit\""},
      {"trait", "trait x = 1"},
      {"let", "let NAME = VALUE"},
      {"output", "output NAME = VALUE \"unit\""},
      {"fn", "fn NAME(a, b) = VALUE"},
      {"input", "input NAME = \"file.csv\" column \"heading\" linear"},
      {"environment", "environment { ... }"},
      {"defaults", "defaults { until = 100 }"},
      {"population", "population NAME { ... }"},
      {"template", "template NAME { ... }"},
      {"scenario", "scenario NAME { K = 1 }"},
      {"stage", "stage juvenile until length >= 2"},
      {"inherit", "inherit TRAIT quantitative { heritability = 0.3; cv = 0.05 }"},
      {"reproduction", "reproduction { sexual = 1 }"},
      {"next", "next size ~ normal(size + 1, 0.5)"},
      {"fecundity", "fecundity = RATE"},
      {"transition", "transition to POPULATION = RATE"},
      {"dies", "dies when age >= 70"},
      {"start", "start { density = 1 }"},
      {"negligible", "negligible = 1e-9"},
      {"at", "at end { ... }, at day 10 { ... } or at time 10 { ... }"},
      {"every", "every 10 { ... }"},
      {"when", "when CONDITION { ... }"},
      {"on", "on STAGE { ... }"},
      {"survive", "survive 0.8"},
      {"spawn", "spawn COUNT"},
      {"split", "split 0.5 { ... }"},
      {"drop", "drop below 1e-9"},
  };
  return forms;
}

std::string describe(const Token& token) {
  if (token.kind == Kind::end_of_file) {
    return "the end of the file";
  }
  return token.text == "\n" ? "the end of the line" : fmt::format("'{}'", token.text);
}

bool is_value(const Token& token) {
  return token.kind == Kind::number || (token.kind == Kind::word && !token.is_reserved());
}

class Explainer {
 public:
  Explainer(const Tokens& tokens, std::size_t first, std::size_t stop)
      : before_(std::span(tokens).subspan(first, stop - first)),
        head_(tokens[first]),
        previous_(stop > 0 ? tokens[stop - 1] : tokens.back()),
        found_(tokens[stop]),
        next_(tokens[std::min(stop + 1, tokens.size() - 1)]) {}

  [[nodiscard]] Diagnostic explain() const {
    for (const auto& [rule, code] :
         {std::pair(&Explainer::foreign_spelling, "foreign-spelling"),
          std::pair(&Explainer::unknown_statement, "unknown-statement"),
          std::pair(&Explainer::unfinished_formula, "unfinished-formula"),
          std::pair(&Explainer::misplaced_token, "syntax")}) {
      if (auto diagnostic = (this->*rule)()) {
        diagnostic->code = code;
        return *diagnostic;
      }
    }
    const auto example = examples().find(head_.text);
    return at_found(fmt::format("did not expect {} here", describe(found_)),
                    example != examples().end() ? "write it like this: " + example->second
                                                : "a statement looks like NAME = VALUE");
  }

 private:
  using Answer = std::optional<Diagnostic>;

  [[nodiscard]] Diagnostic at_found(std::string message, std::string hint) const {
    return {found_.where, std::move(message), std::move(hint), Severity::error, "syntax"};
  }

  [[nodiscard]] std::ptrdiff_t count(std::string_view text) const {
    return std::ranges::count(before_, text, &Token::text);
  }

  // Habits from other languages.
  [[nodiscard]] Answer foreign_spelling() const {
    static const std::map<std::string, std::string> ours{
        {"&", "write 'and'"},
        {"|", "write 'or'"},
        {"!", "write 'not', or '!=' for inequality"},
        {"%", "comments start with '#'; a remainder is x - n * floor(x / n)"},
        {"?", "write: if CONDITION then A else B"},
        {"\u00B2", "write a power as x^2"},
        {"\u00B3", "write a power as x^3"},
        {"\u207B", "write a power as x^-1"},
        {"\u221A", "write sqrt(x)"},
        {"\u221E", "write 'inf'"},
        {"\u00AD", "this is a hidden hyphen: delete it, and type '-' if a minus is meant"},
        {"$", "a member is written with a point, as in cod.length"},
        {"\\", "a line goes on by itself after an operator"},
    };
    if (found_.is_one_of({"\"", "\u201C", "\u201D", "\u201E"})) {
      return Diagnostic{found_.where, "this quote is never closed",
                        "end the text with \" on the same line"};
    }
    if (auto answer = foreign_operator()) {
      return answer;
    }
    if (found_.kind == Kind::stray) {
      const auto known = ours.find(found_.text);
      return at_found(fmt::format("'{}' has no meaning here", found_.text),
                      known != ours.end() ? known->second : "remove it, or put it in a comment");
    }
    if (found_.text == "'" &&
        (before_.size() > 1 || examples().contains(head_.text) || next_.kind == Kind::word)) {
      return at_found("a prime marks a rate of change, and only before '='",
                      "write a unit or a file's name in double quotes");
    }
    if (found_.text == "/" && before_.size() == 1 && head_.text.starts_with('d') &&
        next_.text == "dt") {
      return at_found("a rate of change is written with a prime",
                      fmt::format("write {}' = ...", head_.text.substr(1)));
    }
    if (found_.text == "," && previous_.kind == Kind::number && next_.kind == Kind::number) {
      return at_found("a number cannot have a comma",
                      fmt::format("write {}.{}", previous_.text, next_.text));
    }
    return std::nullopt;
  }

  // Two signs that are one operator elsewhere.
  [[nodiscard]] Answer foreign_operator() const {
    static const std::map<std::string, std::pair<std::string, std::string>> ours{
        {"**", {"is not an operator", "write a power as x^2"}},
        {"<-", {"does not define anything", "write '='"}},
        {":=", {"does not define anything", "write '='"}},
        {"~=", {"is not an operator", "write '!='"}},
        {"<>", {"is not an operator", "write '!='"}},
        {"=<", {"is not an operator", "write '<='"}},
        {".*", {"is not an operator", "write '*'"}},
        {"./", {"is not an operator", "write '/'"}},
        {".^", {"is not an operator", "write '^'"}},
        {"+=", {"is not an operator", "write x = x + ..."}},
        {"-=", {"is not an operator", "write x = x - ..."}},
        {"*=", {"is not an operator", "write x = x * ..."}},
        {"/=", {"is not an operator", "write x = x / ..."}},
        {"//", {"does not start a comment", "comments start with '#'"}},
        {"/*", {"does not start a comment", "comments start with '#'"}},
        {"...", {"does not continue a line", "a line goes on by itself after an operator"}},
    };
    for (const std::string& pair : {found_.text + next_.text, previous_.text + found_.text}) {
      if (const auto known = ours.find(pair); known != ours.end()) {
        return at_found(fmt::format("'{}' {}", pair, known->second.first), known->second.second);
      }
    }
    if (found_.text == "." && previous_.kind == Kind::number) {
      return at_found("a number has digits after its point, and only one point",
                      "write it like 5, 5.0 or 1234.5");
    }
    return std::nullopt;
  }

  [[nodiscard]] Answer unknown_statement() const {
    if (before_.size() != 1 || head_.kind != Kind::word || head_.is_reserved() ||
        examples().contains(head_.text) || (found_.kind != Kind::word && found_.text != "{")) {
      return std::nullopt;
    }
    std::vector<std::string> keywords;
    for (const auto& [keyword, example] : examples()) {
      keywords.push_back(keyword);
    }
    return Diagnostic{head_.where, fmt::format("no statement begins with '{}'", head_.text),
                      suggest(head_.text, keywords, "define names with 'param', 'state' or 'let'")};
  }

  [[nodiscard]] Answer unfinished_formula() const {
    if (found_.text == "if" && before_.size() > 1) {
      return at_found("an 'if' inside a formula needs brackets", "write (if c then a else b)");
    }
    if (!before_.empty() &&
        previous_.is_one_of({"+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or",
                             "not", "=", "~", "=>", ".."})) {
      return at_found(fmt::format("expected a value after '{}', but found {}", previous_.text,
                                  describe(found_)),
                      "put a number, a name or a formula there");
    }
    if (count("then") > count("else") && found_.kind != Kind::word) {
      return at_found("this 'if' has no 'else'", "write: if CONDITION then A else B");
    }
    if (head_.text != "if" && count("if") > count("then") && found_.text != "=") {
      return at_found(fmt::format("expected 'then', but found {}", describe(found_)),
                      "write: if CONDITION then A else B");
    }
    return std::nullopt;
  }

  [[nodiscard]] Answer misplaced_token() const {
    const bool in_formula =
        count("=") + count("~") + count("when") + count("until") + count("if") > 0;
    if (found_.is_reserved() && before_.size() == 1) {
      return at_found(fmt::format("'{}' is a reserved word", found_.text), "choose another name");
    }
    if (found_.text == "=" && in_formula) {
      if (previous_.where.line > head_.where.line) {
        return at_found("the statement above runs on into this line",
                        "a line that ends in an operator or '=' continues: finish that line");
      }
      return at_found("'=' defines a name, and cannot stand inside a formula",
                      "compare with '==', or separate two statements with ';'");
    }
    if (in_formula && (is_value(previous_) || previous_.text == ")") &&
        (is_value(found_) || found_.text == "(")) {
      return at_found(fmt::format("an operator is missing before {}", describe(found_)),
                      found_.kind == Kind::word && previous_.text != ")"
                          ? fmt::format("write a product as {} * {}, and a unit in double quotes",
                                        previous_.text, found_.text)
                          : "write a product with '*', and a unit in double quotes");
    }
    return std::nullopt;
  }

  std::span<const Token> before_;
  const Token& head_;
  const Token& previous_;
  const Token& found_;
  const Token& next_;
};

}  // namespace

Diagnostic explain_syntax_error(const Tokens& tokens, std::size_t first, std::size_t stop) {
  return Explainer(tokens, first, stop).explain();
}

}  // namespace pspm::syntax

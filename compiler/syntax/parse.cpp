#include "compiler/syntax/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <span>

#include "PspmLexer.h"
#include "compiler/syntax/build_tree.hpp"
#include "compiler/syntax/syntax_errors.hpp"
#include "compiler/syntax/typography.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::syntax {
namespace {

using generated::PspmLexer;
using generated::PspmParser;

constexpr std::size_t most_tokens = 400'000;

Token::Kind kind_of(std::size_t type, const std::string& text) {
  switch (type) {
    case PspmLexer::NAME: return Token::Kind::word;
    case PspmLexer::NUMBER: return Token::Kind::number;
    case PspmLexer::STRING: return Token::Kind::string;
    case PspmLexer::END: return Token::Kind::end;
    case PspmLexer::COMMENT: return Token::Kind::comment;
    case PspmLexer::STRAY: return Token::Kind::stray;
    default: return text[0] >= 'a' && text[0] <= 'z' ? Token::Kind::word : Token::Kind::symbol;
  }
}

// As the grammar's rule for names expects it.
std::string with_stand_ins(std::span<const std::string_view> characters) {
  std::string text;
  for (const std::string_view each : characters) {
    text += each.size() == 1         ? each
            : is_letter(each)        ? "\u00AA"
            : is_mark_or_digit(each) ? "\u0300"
                                     : each;
  }
  return text;
}

void respell(Token& token) {
  std::string typed = typed_spelling(token);
  if (typed == token.text) {
    return;
  }
  antlr4::ANTLRInputStream input(with_stand_ins(split_characters(typed)));
  const auto parts = PspmLexer(&input).getAllTokens();
  if (parts.size() == 1) {
    token = {kind_of(parts[0]->getType(), typed), parts[0]->getType(), std::move(typed),
             token.where};
  }
}

struct Attempt {
  Statements statements;
  std::optional<std::size_t> stopped_at;
};

Attempt try_parse(const Layout& layout) {
  std::vector<std::unique_ptr<antlr4::Token>> tokens;
  tokens.reserve(layout.tokens.size());
  for (const Token& token : layout.tokens) {
    tokens.push_back(std::make_unique<antlr4::CommonToken>(token.type, token.text));
  }
  antlr4::ListTokenSource source(std::move(tokens));
  antlr4::CommonTokenStream stream(&source);
  PspmParser parser(&stream);
  parser.removeErrorListeners();
  parser.setErrorHandler(std::make_shared<antlr4::BailErrorStrategy>());
  parser.getInterpreter<antlr4::atn::ParserATNSimulator>()->setPredictionMode(
      antlr4::atn::PredictionMode::SLL);
  try {
    return {build_tree(parser.file(), layout), std::nullopt};
  } catch (const antlr4::ParseCancellationException& cancelled) {
    try {
      std::rethrow_if_nested(cancelled);
    } catch (const antlr4::RecognitionException& cause) {
      return {{}, cause.getOffendingToken()->getTokenIndex()};
    }
    return {{}, stream.index()};
  }
}

int nesting_change(const Token& token) {
  return token.is_one_of({"(", "[", "{"}) ? 1 : token.is_one_of({")", "]", "}"}) ? -1 : 0;
}

// The first token of the innermost statement or arm that holds tokens[stop].
std::size_t start_of_statement(const Tokens& tokens, std::size_t stop) {
  int braces = 0;
  for (; stop > 0; --stop) {
    const Token& token = tokens[stop - 1];
    if (braces == 0 && (token.kind == Token::Kind::end || token.text == "{")) {
      break;
    }
    braces += token.text == "}" ? 1 : token.text == "{" ? -1 : 0;
  }
  return stop;
}

// Takes out the statement, so that the next attempt finds the next error. False if what is left
// would only give errors that follow from this one.
bool remove_statement(Tokens& tokens, std::size_t first) {
  std::size_t last = first;
  for (int depth = 0; tokens[last].kind != Token::Kind::end_of_file; ++last) {
    depth += nesting_change(tokens[last]);
    if (depth < 0 || (depth == 0 && tokens[last].kind == Token::Kind::end)) {
      break;
    }
  }
  const bool only_arm = first >= 2 && tokens[first - 2].is_one_of({"cases", "choice"});
  tokens.erase(tokens.begin() + static_cast<std::ptrdiff_t>(first),
               tokens.begin() + static_cast<std::ptrdiff_t>(last));
  return last > first && !only_arm;
}

}  // namespace

Tokens tokenize(const std::shared_ptr<const SourceFile>& file) {
  const auto characters = split_characters(file->text);
  antlr4::ANTLRInputStream input(with_stand_ins(characters));
  PspmLexer lexer(&input);
  Tokens tokens;
  std::size_t counted = 0;
  for (auto token = lexer.nextToken(); token->getType() != antlr4::Token::EOF;
       token = lexer.nextToken()) {
    const std::string_view last = characters.at(token->getStopIndex());
    std::string text(characters[token->getStartIndex()].data(), last.data() + last.size());
    const Location where{file, static_cast<int>(token->getLine()),
                         static_cast<int>(token->getCharPositionInLine()) + 1,
                         static_cast<int>(token->getStopIndex() - token->getStartIndex()) + 1};
    if (text != "\n" && ++counted > most_tokens) {
      throw Error(
          Fault::model, where,
          fmt::format("a model file may hold at most {} names, numbers and signs", most_tokens),
          "write repeated parts as arrays, and keep data in tables", "file-too-large");
    }
    tokens.push_back({kind_of(token->getType(), text), token->getType(), std::move(text), where});
  }
  Location end{file, 1, 1};
  for (const Token& token : tokens) {
    if (token.text != "\n") {
      end = {file, token.where.line, token.where.column + token.where.length};
    }
  }
  tokens.push_back({Token::Kind::end_of_file, antlr4::Token::EOF, "", end});
  refuse_typeset_numbers(tokens);
  std::ranges::for_each(tokens, respell);
  return tokens;
}

Statements parse(const std::shared_ptr<const SourceFile>& file) {
  constexpr std::size_t largest_file = 1U << 20U;
  if (file->text.size() > largest_file) {
    throw Error(Fault::model, Location{file}, "a model file may hold at most 1 MB",
                "keep data in tables, and read them with 'input' or 'start from'",
                "file-too-large");
  }
  Layout layout = lay_out(tokenize(file));
  // Each error costs another pass over the file.
  const auto most_errors = std::clamp<std::size_t>(most_tokens / layout.tokens.size(), 1, 10);
  std::vector<Diagnostic> errors;
  while (errors.size() < most_errors) {
    Attempt attempt = try_parse(layout);
    if (!attempt.stopped_at) {
      if (errors.empty()) {
        return std::move(attempt.statements);
      }
      break;
    }
    const std::size_t first = start_of_statement(layout.tokens, *attempt.stopped_at);
    errors.push_back(explain_syntax_error(layout.tokens, first, *attempt.stopped_at));
    if (!remove_statement(layout.tokens, first)) {
      break;
    }
  }
  throw Error(Fault::model, std::move(errors));
}

}  // namespace pspm::syntax

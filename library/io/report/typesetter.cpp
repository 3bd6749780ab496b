#include "library/io/report/typesetter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "library/io/report/page.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

using syntax::Expression;
using Kind = Expression::Kind;

std::string bracketed(const std::string& latex) {
  const bool tall = latex.find("\\frac") != std::string::npos ||
                    latex.find("\\sum") != std::string::npos ||
                    latex.find("\\begin") != std::string::npos;
  // TeX cannot break a line between \left and \right.
  return tall ? "\\left(" + latex + "\\right)" : '(' + latex + ')';
}

// A name holds only letters, digits and underscores, so none of it can be taken for a command.
std::string letters(std::string_view word) {
  static const auto lowered = split_characters("₀₁₂₃₄₅₆₇₈₉");
  std::string latex;
  for (const std::string_view character : split_characters(word)) {
    const std::string greek = greek_letter(character);
    const auto digit = std::ranges::find(lowered, character) - lowered.begin();
    latex += !greek.empty()         ? '{' + greek + '}'
             : digit < 10           ? fmt::format("{{}}_{{{}}}", digit)
             : character == "_"     ? "\\_"
             : character.size() > 1 ? fmt::format("\\text{{{}}}", character)
                                    : std::string(character);
  }
  return latex;
}

std::string word_in(std::string_view font, const std::string& word) {
  if (std::string greek = greek_letter(word); !greek.empty()) {
    return greek;
  }
  const bool plain = word.size() == 1 || word.find_first_not_of("0123456789") == std::string::npos;
  return plain ? letters(word) : fmt::format("\\{}{{{}}}", font, letters(word));
}

std::string look_of(const std::string& name) {
  const auto words = split(name, '_');
  if (std::ranges::find(words, "") != words.end()) {
    return word_in("mathit", name);
  }
  std::vector<std::string> below;
  for (std::size_t i = 1; i < words.size(); ++i) {
    below.push_back(word_in("mathrm", words[i]));
  }
  return word_in("mathit", words[0]) +
         (below.empty() ? "" : fmt::format("_{{{}}}", fmt::join(below, ",")));
}

}  // namespace

std::string Typesetter::symbol(const std::string& name) {
  std::string look = look_of(name);
  while (names_.try_emplace(look, name).first->second != name) {
    look = fmt::format("\\underline{{{}}}", look);
  }
  return look;
}

std::string Typesetter::full_symbol(const std::string& name) {
  const std::size_t index = std::min(name.find('['), name.size());
  const auto words = split(name.substr(0, index), '.');
  return symbol(words.back()) + name.substr(index) +
         (words.size() > 1 ? '(' + symbol(words[0]) + ')' : "");
}

std::string Typesetter::function(const std::string& name) {
  return fmt::format("\\mathrm{{{}}}", letters(name));
}

std::string Typesetter::number(const std::string& digits) {
  const auto parts = split(lower_case(digits), 'e');
  if (parts[0].ends_with("inf")) {
    return parts[0][0] == '-' ? "-\\infty" : "\\infty";
  }
  const auto exponent = parts.size() > 1 ? parse_number(parts[1]) : std::nullopt;
  if (!exponent) {
    return digits;
  }
  return fmt::format("{}10^{{{}}}", parts[0] == "1" ? "" : parts[0] + " \\times ", *exponent);
}

std::string Typesetter::formula(const Expression& expression) { return part(expression).latex; }

std::string Typesetter::range(const syntax::Range& range) {
  const std::string low = formula(*range.low);
  return low + ", \\ldots, " + formula(*range.high);
}

std::string Typesetter::at_least(Level level, const Expression& expression) {
  const Part set = part(expression);
  return set.level < level ? bracketed(set.latex) : set.latex;
}

std::string Typesetter::listed(const Expression& expression) {
  std::vector<std::string> items;
  for (const auto& operand : expression.operands) {
    items.push_back(
        at_least(expression.operands.size() > 1 ? Level::disjunction : Level::cases, *operand));
  }
  return fmt::to_string(fmt::join(items, ", "));
}

Typesetter::Part Typesetter::part(const Expression& expression) {
  const std::string& name = expression.name.text;
  switch (expression.kind) {
    case Kind::number:
      return {number(name),
              name.find_first_of("eE") == std::string::npos ? Level::atom : Level::product};
    case Kind::reference: {
      std::string latex = symbol(name);
      latex += expression.operands.empty() ? "" : '[' + listed(expression) + ']';
      latex += expression.owner.empty() ? "" : '(' + symbol(expression.owner.text) + ')';
      return {latex, Level::atom};
    }
    case Kind::prefix:
      if (name == "not") {
        return {"\\text{not } " + at_least(Level::power, *expression.operands[0]), Level::negation};
      }
      return {name + at_least(Level::product, *expression.operands[0]), Level::sign};
    case Kind::list: return {'[' + listed(expression) + ']', Level::atom};
    case Kind::call: return call(expression);
    case Kind::chain: return chain(expression);
    case Kind::cases:
    case Kind::choice: return arms(expression);
    case Kind::over_group:
    case Kind::over_range: break;
  }
  return over(expression);
}

Typesetter::Part Typesetter::chain(const Expression& expression) {
  struct Sign {
    std::string_view latex;
    Level level;
    Level operands;
  };
  // `and` under `or` gets brackets that it does not need, since readers differ on which binds.
  static const std::map<std::string, Sign> signs{
      {"or", {"\\text{ or }", Level::disjunction, Level::negation}},
      {"and", {"\\text{ and }", Level::conjunction, Level::negation}},
      {"<", {"<", Level::comparison, Level::sum}},
      {">", {">", Level::comparison, Level::sum}},
      {"<=", {"\\le", Level::comparison, Level::sum}},
      {">=", {"\\ge", Level::comparison, Level::sum}},
      {"==", {"=", Level::comparison, Level::sum}},
      {"!=", {"\\ne", Level::comparison, Level::sum}},
      {"+", {"+", Level::sum, Level::product}},
      {"-", {"-", Level::sum, Level::product}}};
  const auto& operands = expression.operands;
  const std::string& first = expression.signs[0].text;
  if (first == "^") {
    const std::string base = at_least(Level::atom, *operands[0]);
    return {base + "^{" + formula(*operands[1]) + '}', Level::power};
  }
  if (first == "*" || first == "/") {
    return product(expression);
  }
  const Sign& kind = signs.at(first);
  std::string latex = at_least(std::min(kind.operands, Level::sign), *operands[0]);
  for (std::size_t i = 1; i < operands.size(); ++i) {
    latex += fmt::format(" {} {}", signs.at(expression.signs[i - 1].text).latex,
                         at_least(kind.operands, *operands[i]));
  }
  return {latex, kind.level};
}

// A product reads from left to right, so a divisor goes under all that stands before it.
Typesetter::Part Typesetter::product(const Expression& expression) {
  Part left = part(*expression.operands[0]);
  for (std::size_t i = 1; i < expression.operands.size(); ++i) {
    const Expression& right = *expression.operands[i];
    if (expression.signs[i - 1].text == "/") {
      left = {fmt::format("\\frac{{{}}}{{{}}}", left.latex, formula(right)), Level::power};
    } else {
      left = {(left.level < Level::sign ? bracketed(left.latex) : left.latex) + " \\cdot " +
                  at_least(Level::product, right),
              left.level == Level::sign ? Level::sign : Level::product};
    }
  }
  return left;
}

Typesetter::Part Typesetter::call(const Expression& expression) {
  static const std::map<std::string, std::string_view> signs{
      {"sqrt", "\\sqrt{{{}}}"},
      {"abs", "\\left\\lvert {} \\right\\rvert"},
      {"floor", "\\left\\lfloor {} \\right\\rfloor"},
      {"ceil", "\\left\\lceil {} \\right\\rceil"}};
  const std::string& name = expression.name.text;
  called_.insert(name);
  const std::string arguments = listed(expression);
  if (signs.contains(name) && !defined.contains(name)) {
    return {fmt::format(fmt::runtime(signs.at(name)), arguments), Level::power};
  }
  return {function(name) + bracketed(arguments), Level::power};
}

Typesetter::Part Typesetter::arms(const Expression& expression) {
  const auto& operands = expression.operands;
  std::vector<std::string> rows;
  for (std::size_t i = 0; i < operands.size(); i += 2) {
    const bool last = i + 1 == operands.size();
    const std::string value = at_least(Level::disjunction, *operands[last ? i : i + 1]);
    const char* word = expression.kind == Kind::choice ? "with weight" : i == 0 ? "if" : "else if";
    rows.push_back(last ? value + " & \\text{otherwise}"
                        : fmt::format("{} & \\text{{{} }} {}", value, word,
                                      at_least(Level::disjunction, *operands[i])));
  }
  return {fmt::format("\\begin{{cases}} {} \\end{{cases}}", fmt::join(rows, " \\\\ ")),
          Level::cases};
}

Typesetter::Part Typesetter::over(const Expression& expression) {
  const auto& operands = expression.operands;
  const std::string index = symbol(expression.owner.text);
  const bool group = expression.kind == Kind::over_group;
  const bool sum = expression.name.text == "sum";
  const std::string limits = group ? fmt::format("_{{{} \\in {}}}", index, formula(*operands[0]))
                                   : fmt::format("_{{{} = {}}}^{{{}}}", index,
                                                 formula(*operands[0]), formula(*operands[1]));
  // The brackets say where the sum ends.
  const std::string term = group && sum ? fmt::format("\\mathrm{{density}}({}) \\cdot {}", index,
                                                      at_least(Level::product, *operands.back()))
                                        : formula(*operands.back());
  return {(sum ? "\\sum" : "\\operatorname*{mean}") + limits + bracketed(term), Level::product};
}

}  // namespace pspm::library

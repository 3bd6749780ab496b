#include "library/io/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

bool is_control(std::string_view character) {
  return static_cast<unsigned char>(character[0]) < ' ' || character == "\x7f";
}

class MarkdownPage : public Page {
 public:
  void heading(int level, const std::string& text) override {
    block(std::string(level, '#') + ' ' + markdown_text(text));
  }

  void paragraph(const Line& line) override { block(set(line)); }

  void item(int depth, const Line& line) override {
    text_ += fmt::format("{}{:{}}- {}\n", in_list_ ? "" : "\n", "", 4 * depth, set(line));
    in_list_ = true;
  }

  void table(const std::vector<Line>& rows) override {
    std::vector<std::string> lines;
    for (const Line& row : rows) {
      std::string& line = lines.emplace_back("|");
      for (const Span& cell : row) {
        line += ' ' + set({cell}) + " |";
      }
    }
    lines.insert(lines.begin() + 1, "|---|---|---|------|");
    block(fmt::to_string(fmt::join(lines, "\n")));
  }

  [[nodiscard]] std::string text() const override { return text_; }

 private:
  static std::string set(const Line& line) {
    std::string text;
    for (const Span& span : line) {
      text += span.is_math ? '$' + span.content + '$' : markdown_text(span.content);
    }
    return text;
  }

  void block(const std::string& lines) {
    text_ += (text_.empty() ? "" : "\n") + lines + '\n';
    in_list_ = false;
  }

  std::string text_;
  bool in_list_ = false;
};

class LatexPage : public Page {
 public:
  explicit LatexPage(bool standalone) : standalone_(standalone) {}

  void heading(int level, const std::string& text) override {
    constexpr std::array kinds{"section", "subsection", "subsubsection"};
    text_ += fmt::format("\n\\{}*{{{}}}\n", kinds.at(level - 1), latex_text(text));
  }

  void paragraph(const Line& line) override { text_ += fmt::format("\n{}\\par\n", set(line)); }

  // Formulas stand in the line, where TeX can break a long one rather than run off the page.
  void item(int depth, const Line& line) override {
    text_ += fmt::format("\\pspmline{{{}}}{{{}}}\n", depth, set(line));
  }

  void table(const std::vector<Line>& rows) override {
    text_ += "\\begin{longtable}{lllp{0.4\\linewidth}}\n\\hline\n";
    for (const Line& row : rows) {
      std::vector<std::string> cells;
      for (const Span& cell : row) {
        cells.push_back(set({cell}));
      }
      text_ += fmt::format("{} \\\\{}\n", fmt::join(cells, " & "),
                           &row == rows.data() ? " \\hline\\endhead" : "");
    }
    text_ += "\\hline\n\\end{longtable}\n";
  }

  [[nodiscard]] std::string text() const override {
    const std::string body =
        "\\providecommand{\\pspmline}[2]{\\par\\medskip{\\raggedright\\leftskip=#1\\bigskipamount"
        "\\hangindent=3em\n  \\lineskiplimit=3pt\\lineskip=3pt\\everymath{\\displaystyle}"
        "\\noindent#2\\par}}\n" +
        text_;
    return standalone_ ? "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
                         "\\usepackage{amsmath,longtable}\n\\begin{document}\n" +
                             body + "\\end{document}\n"
                       : "% This needs \\usepackage{amsmath,longtable}.\n" + body;
  }

 private:
  static std::string set(const Line& line) {
    std::string text;
    for (const Span& span : line) {
      text += span.is_math ? "\\(" + span.content + "\\)" : latex_text(span.content);
    }
    return text;
  }

  bool standalone_;
  std::string text_;
};

}  // namespace

std::unique_ptr<Page> markdown_page() { return std::make_unique<MarkdownPage>(); }

std::unique_ptr<Page> latex_page(bool standalone) {
  return std::make_unique<LatexPage>(standalone);
}

std::string markdown_text(std::string_view text) {
  constexpr std::string_view special = "\\`*_{}[]<>#|$&~^@!";
  std::string escaped;
  for (const std::string_view character : split_characters(text)) {
    escaped += special.find(character[0]) != std::string_view::npos ? "\\" : "";
    escaped += is_control(character) ? " " : character;
  }
  return escaped;
}

std::string latex_text(std::string_view text) {
  static const std::map<std::string_view, std::string_view> commands{
      {"\\", "\\textbackslash{}"},     {"^", "\\textasciicircum{}"},   {"~", "\\textasciitilde{}"},
      {"<", "\\textless{}"},           {">", "\\textgreater{}"},       {"|", "\\textbar{}"},
      {"\"", "\\texttt{\\char34}"},    {"`", "\\textasciigrave{}"},    {"-", "-{}"},
      {"−", "\\ensuremath{-}"},        {"≤", "\\ensuremath{\\le}"},    {"≥", "\\ensuremath{\\ge}"},
      {"≈", "\\ensuremath{\\approx}"}, {"∞", "\\ensuremath{\\infty}"}, {"⁻", "\\ensuremath{^{-}}"}};
  constexpr std::string_view special = "{}$&#%_";
  static const auto lowered = split_characters("₀₁₂₃₄₅₆₇₈₉");
  static const auto raised = split_characters("⁰¹²³⁴⁵⁶⁷⁸⁹");
  std::string escaped;
  for (const std::string_view character : split_characters(text)) {
    const auto low = std::ranges::find(lowered, character) - lowered.begin();
    const auto high = std::ranges::find(raised, character) - raised.begin();
    if (const auto command = commands.find(character); command != commands.end()) {
      escaped += command->second;
    } else if (const std::string letter = greek_letter(character); !letter.empty()) {
      escaped += "\\ensuremath{" + letter + '}';
    } else if (low < 10 || high < 10) {
      escaped +=
          fmt::format("\\text{}script{{{}}}", low < 10 ? "sub" : "super", std::min(low, high));
    } else {
      escaped += special.find(character[0]) != std::string_view::npos ? "\\" : "";
      escaped += is_control(character) ? " " : character;
    }
  }
  return escaped;
}

std::string greek_letter(std::string_view text) {
  static const auto letters = split_characters("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ");
  static const auto names = split(
      "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
      "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
      ' ');
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (text == letters[i] || text == names[i]) {
      return '\\' + names[i];
    }
  }
  return text == "\u00b5" ? "\\mu" : "";  // the micro sign, which keyboards give
}

}  // namespace pspm::library

// A document of headings, lines and tables, in LaTeX or Markdown. Text stays text in both.
#pragma once

#include <memory>
#include <string>
#include <vector>

namespace pspm::library {

struct Span {
  std::string content;
  bool is_math = false;  // LaTeX, of our own making
};

using Line = std::vector<Span>;

inline Span math(std::string latex) { return {std::move(latex), true}; }

class Page {
 public:
  virtual ~Page() = default;

  /// Level 1 is the title.
  virtual void heading(int level, const std::string& text) = 0;
  virtual void paragraph(const Line& line) = 0;

  /// An entry in a list, at a depth from 0.
  virtual void item(int depth, const Line& line) = 0;

  /// The table of parameters, whose four columns start with the row of headings.
  virtual void table(const std::vector<Line>& rows) = 0;

  [[nodiscard]] virtual std::string text() const = 0;
};

std::unique_ptr<Page> markdown_page();

/// Unless it is `standalone`, it is a part for another document to \input.
std::unique_ptr<Page> latex_page(bool standalone);

std::string markdown_text(std::string_view text);
std::string latex_text(std::string_view text);

/// The LaTeX for a Greek letter, given as itself or spelt out. Empty for any other text.
std::string greek_letter(std::string_view text);

}  // namespace pspm::library

// A model's formulas as LaTeX, in the shape in which they were written.
#pragma once

#include <map>
#include <set>

#include "compiler/syntax/tree.hpp"

namespace pspm::library {

class Typesetter {
 public:
  /// `mu_b` gives \mu_{b}. Two names never look the same: the later one is underlined.
  std::string symbol(const std::string& name);

  /// The same for `owner.name[index]`, as the model's listings spell a parameter.
  std::string full_symbol(const std::string& name);

  std::string formula(const syntax::Expression& expression);
  std::string range(const syntax::Range& range);

  /// The names of the functions that the formulas so far have called.
  [[nodiscard]] const std::set<std::string>& called() const { return called_; }

  /// The model's own functions, which hide the built-in ones and their special signs.
  std::set<std::string> defined;

  static std::string function(const std::string& name);
  static std::string number(const std::string& digits);

 private:
  enum class Level {
    cases,
    disjunction,
    conjunction,
    negation,
    comparison,
    sum,
    sign,
    product,
    power,
    atom
  };

  struct Part {
    std::string latex;
    Level level;
  };

  Part part(const syntax::Expression& expression);
  std::string at_least(Level level, const syntax::Expression& expression);
  std::string listed(const syntax::Expression& expression);
  Part chain(const syntax::Expression& expression);
  Part product(const syntax::Expression& expression);
  Part call(const syntax::Expression& expression);
  Part arms(const syntax::Expression& expression);
  Part over(const syntax::Expression& expression);

  std::map<std::string, std::string> names_;  // by their look
  std::set<std::string> called_;
};

}  // namespace pspm::library

// The syntax tree. It owes nothing to the parser generator.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "runtime/support/diagnostic.hpp"

namespace pspm::syntax {

struct Name {
  std::string text;
  Location where;

  [[nodiscard]] bool empty() const { return text.empty(); }
};

struct Expression;
using ExpressionPtr = std::shared_ptr<const Expression>;

struct Expression {
  enum class Kind {
    number,      // name: its digits
    reference,   // `owner.name[operand]`; owner and operand are optional
    call,        // name(operands...)
    prefix,      // name: - + not
    chain,       // operands with `signs` between them, all of one precedence
    cases,       // condition, value, ..., then the value for `else`; also `if`
    choice,      // weight, value, ...
    over_group,  // name(owner in operands[0]: operands[1])
    over_range,  // name(owner in operands[0]..operands[1]: operands[2])
    list,
  };
  Kind kind = Kind::number;
  Location where = {};
  Name name = {};
  Name owner = {};
  std::vector<ExpressionPtr> operands = {};
  std::vector<Name> signs = {};

  [[nodiscard]] bool is_plain_name() const {
    return kind == Kind::reference && owner.empty() && operands.empty();
  }
};

struct Range {
  ExpressionPtr low;
  ExpressionPtr high;
};

struct Statement {
  enum class Kind {
    model,
    time,
    season,
    import,
    extends,
    param,
    state,
    trait,
    let,
    output,
    function,
    input,
    environment,
    defaults,
    population,
    template_,
    scenario,
    stage,
    inherit,
    reproduction,
    next,
    fecundity,
    transition,
    death,
    start,
    negligible,
    event,
    branch,
    survive,
    spawn,
    split,
    drop,
    rate,
    assignment,
  };
  Kind kind = Kind::assignment;
  Location where = {};
  std::string keyword = {};  // as a message should quote it: "param", "at day", "dies when"

  Name name = {};     // what is defined or set; the target population of a birth
  Name counter = {};  // `name[counter in extent]`
  Range extent = {};
  ExpressionPtr subscript = {};  // `name[subscript]`

  ExpressionPtr value = {};
  std::string spelling = {};  // an event's value without spaces, to tell equal triggers
  bool drawn = false;         // `~`, not `=`

  std::string unit = {};
  std::string description = {};
  Range domain = {};
  ExpressionPtr bins = {};
  bool integer = false;
  bool at_end = false;   // negligible
  bool repeats = false;  // input

  Name path = {};                // import, extends, input, start from
  std::vector<Name> words = {};  // arguments, templates, an input's column and mode, ...
  std::vector<Statement> body = {};
  std::vector<Statement> otherwise = {};

  int order = 0;  // the place of its top-level block, once files are merged
};

using Statements = std::vector<Statement>;

}  // namespace pspm::syntax

#include "library/io/report/appendix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/semantics/assemble.hpp"
#include "library/io/report/typesetter.hpp"

namespace pspm::library {
namespace {

using syntax::Expression;
using syntax::Statement;
using syntax::Statements;
using Kind = Statement::Kind;

Line operator+(Line line, const Line& more) {
  line.insert(line.end(), more.begin(), more.end());
  return line;
}

Line words(std::string text) { return {{std::move(text)}}; }

bool is_plain_number(const Expression& value) {
  const bool signs_only = value.kind == Expression::Kind::list ||
                          (value.kind == Expression::Kind::prefix && value.name.text == "-");
  return value.kind == Expression::Kind::number ||
         (signs_only &&
          std::ranges::all_of(value.operands, [](const auto& x) { return is_plain_number(*x); }));
}

class Appendix {
 public:
  Appendix(const Model& model, const Settings& settings, Page& page)
      : model_(model),
        settings_(settings),
        formulas_(parameter_formulas(model, settings)),
        page_(page) {}

  void write(const semantics::Assembly& assembly) {
    note_functions(assembly.imported_functions);
    note_functions(assembly.statements);
    page_.heading(1, "Model " + model_.name);
    introduce();
    parameter_table();
    Statements shared;
    Statements outputs;
    for (const Statement& each : assembly.statements) {
      if (each.kind != Kind::environment && each.kind != Kind::population) {
        (each.kind == Kind::output || each.kind == Kind::defaults ? outputs : shared)
            .push_back(each);
      }
    }
    section("Definitions", shared);
    for (const Statement& each : assembly.statements) {
      owner_ = each.kind == Kind::population ? each.name.text : "";
      if (each.kind == Kind::environment || each.kind == Kind::population) {
        section(owner_.empty() ? "Environment" : "Population " + owner_, each.body);
      }
    }
    owner_.clear();
    section("Outputs", outputs);
    section("Imported functions", called_among(assembly.imported_functions));
  }

 private:
  void note_functions(const Statements& statements) {
    for (const Statement& each : statements) {
      if (each.kind == Kind::function) {
        type_.defined.insert(each.name.text);
      }
      note_functions(each.body);
    }
  }

  Statements called_among(const Statements& functions) {
    Statements called;
    for (std::size_t known = 0; known != type_.called().size();) {
      known = type_.called().size();
      called.clear();
      for (const Statement& each : functions) {
        if (type_.called().contains(each.name.text)) {
          type_.formula(*each.value);
          called.push_back(each);
        }
      }
    }
    return called;
  }

  void introduce() {
    const bool continuous = model_.time == TimeKind::continuous;
    std::string text =
        fmt::format("Time is {}{}.", continuous ? "continuous" : "discrete",
                    model_.time_unit.empty() ? "" : ", in units of " + model_.time_unit);
    text += continuous
                ? ""
                : " Newborns are counted at the next step, whether or not the parent survives.";
    text += " A condition counts as 1 if it holds and 0 if not, and log is the natural logarithm.";
    text += model_.populations.empty() ? "" : " A mean over a population is weighted by density.";
    text += model_.events.empty() ? ""
                                  : " The steps of an event happen in order, as do events at the "
                                    "same instant, and newborns join after them.";
    page_.paragraph(words(text));
  }

  void parameter_table() {
    if (model_.parameters.empty()) {
      return;
    }
    page_.heading(2, "Parameters");
    if (!settings_.scenario.empty()) {
      page_.paragraph(
          words(fmt::format("The values are those of scenario {}{}.", settings_.scenario,
                            settings_.values.empty() ? "" : ", with some set otherwise")));
    }
    const std::vector<double> values = resolve_parameters(model_, settings_);
    std::vector<Line> rows{{{"Symbol"}, {"Value"}, {"Unit"}, {"Meaning"}}};
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Parameter& each = model_.parameters[i];
      // A derived value is spared the noise in its last digits; a given one reads back exactly.
      const bool given = formulas_[i].value->op == Op::constant;
      const std::string digits =
          given ? fmt::to_string(values[i]) : fmt::format("{:.15g}", values[i]);
      rows.push_back({math(type_.full_symbol(each.name)),
                      math(Typesetter::number(digits)),
                      {each.unit},
                      {each.description}});
    }
    page_.table(rows);
  }

  void section(const std::string& title, const Statements& statements) {
    heading_due_ = title;
    write_all(statements, 0);
  }

  void item(int depth, const Line& line) {
    if (!heading_due_.empty()) {
      page_.heading(2, std::exchange(heading_due_, ""));
    }
    page_.item(depth, line);
  }

  void write_all(const Statements& statements, int depth) {
    for (const Statement& each : statements) {
      Line line = line_of(each);
      if (line.empty()) {
        continue;
      }
      if (each.kind != Kind::param) {
        line.push_back({each.unit.empty() ? "" : " (" + each.unit + ')'});
        line.push_back({each.description.empty() ? "" : "; " + each.description});
      }
      item(depth, line + words(each.body.empty() ? "" : ":"));
      write_all(each.body, depth + 1);
      if (!each.otherwise.empty()) {
        item(depth, words("Otherwise:"));
        write_all(each.otherwise, depth + 1);
      }
    }
  }

  Line value(const Statement& statement) { return {math(type_.formula(*statement.value))}; }

  std::string target(const Statement& statement) {
    const std::string name = type_.full_symbol(statement.name.text);
    if (statement.subscript) {
      return name + '[' + type_.formula(*statement.subscript) + ']';
    }
    return statement.counter.empty() ? name
                                     : name + '[' + type_.symbol(statement.counter.text) + ']';
  }

  Line equation(const Statement& statement, const std::string& left) {
    std::string latex = left;
    if (statement.value) {
      const Expression& right = *statement.value;
      const bool compares = !right.signs.empty() && right.signs[0].text.find_first_of("+-*/^") != 0;
      latex += fmt::format(fmt::runtime(compares ? " {} ({})" : " {} {}"),
                           statement.drawn ? "\\sim" : "=", type_.formula(right));
    }
    Line line{math(latex)};
    if (statement.extent.low) {
      line =
          line + words(" for ") +
          Line{math(type_.symbol(statement.counter.text) + " = " + type_.range(statement.extent))};
    }
    return line;
  }

  Line equation(const Statement& statement) { return equation(statement, target(statement)); }

  // Its formula is part of the model only where nothing has set another value.
  Line derived_parameter(const Statement& statement) {
    const std::string name = (owner_.empty() ? "" : owner_ + '.') + statement.name.text;
    bool followed = false;
    bool overruled = false;
    for (std::size_t i = 0; i < formulas_.size(); ++i) {
      const Parameter& each = model_.parameters[i];
      if (each.name == name || each.name.starts_with(name + '[')) {
        (formulas_[i].value == each.value ? followed : overruled) = true;
      }
    }
    if (!followed || is_plain_number(*statement.value)) {
      return {};
    }
    return equation(statement) + words(overruled ? ", unless the table has another value" : "");
  }

  Line variable(const Statement& statement) {
    Line line = words(statement.kind == Kind::trait ? "Trait " : "State ") + equation(statement) +
                words(statement.kind == Kind::trait ? " unless inherited"
                      : owner_.empty()              ? " at the start"
                                                    : " at birth");
    if (const auto& [low, high] = statement.domain; low) {
      line =
          line + Line{{", from "}, math(type_.formula(*low)), {" to "}, math(type_.formula(*high))};
    }
    if (statement.bins) {
      line = line + Line{{" in "}, math(type_.formula(*statement.bins)), {" bins"}};
    }
    return line + words(statement.integer ? " in whole numbers" : "");
  }

  Line function(const Statement& statement) {
    std::vector<std::string> arguments;
    for (const syntax::Name& word : statement.words) {
      arguments.push_back(type_.symbol(word.text));
    }
    return equation(statement, fmt::format("{}({})", Typesetter::function(statement.name.text),
                                           fmt::join(arguments, ", ")));
  }

  Line input(const Statement& statement) {
    const std::string& mode = statement.words.at(1).text;
    const Line line{
        math(target(statement)),
        {fmt::format(" is column {} of {}, {}{}", statement.words[0].text, statement.path.text,
                     mode == "linear" ? "interpolated linearly"
                     : mode == "step" ? "held until the next row"
                                      : "from a row drawn at random for each step",
                     statement.repeats ? ", and repeated" : "")}};
    return statement.value ? line + words(" with period ") + value(statement) : line;
  }

  Line event(const Statement& statement) {
    static const std::map<std::string, std::string> openings{
        {"at day", "In each season, at day "},
        {"at time", "At time "},
        {"every", "At intervals of "},
        {"when", "Each time it becomes true that "}};
    if (statement.value) {
      return words(openings.at(statement.keyword)) + value(statement);
    }
    return statement.name.empty() ? words("At the end of each season")
                                  : words("On entering stage ") + Line{math(target(statement))};
  }

  static Line destination(const Statement& statement) {
    const std::string& name = statement.name.text;
    return words(name.empty() || name == "self" ? "" : ", into population " + name);
  }

  // This gives nothing for what other sections tell. There is no default, so that no kind of
  // statement can be left out by mistake.
  Line line_of(const Statement& statement) {
    switch (statement.kind) {
      case Kind::model:
      case Kind::time:
      case Kind::import:
      case Kind::extends:
      case Kind::environment:
      case Kind::population:
      case Kind::template_:
      case Kind::scenario: break;
      case Kind::season: return words("A season lasts ") + value(statement);
      case Kind::param: return derived_parameter(statement);
      case Kind::state:
      case Kind::trait: return variable(statement);
      case Kind::let:
      case Kind::output:
      case Kind::assignment: return equation(statement);
      case Kind::function: return function(statement);
      case Kind::input: return input(statement);
      case Kind::defaults: return words("Unless a run is told otherwise");
      case Kind::stage:
        return words("Stage ") + Line{math(target(statement))} +
               (statement.value ? words(" lasts until ") + value(statement)
                                : words(" is the last"));
      case Kind::inherit:
        return words("Inheritance of ") + Line{math(target(statement))} +
               words(" is " + statement.words.at(0).text);
      case Kind::reproduction: return words("Reproduction");
      case Kind::rate:
        return equation(statement, "\\frac{\\mathrm{d} " + target(statement) + "}{\\mathrm{d} t}");
      case Kind::next: return words("At the next step, ") + equation(statement);
      case Kind::fecundity:
      case Kind::transition:
        return equation(statement, type_.symbol(statement.keyword)) + destination(statement);
      case Kind::death: return words("An individual dies when ") + value(statement);
      case Kind::start:
        return words(statement.path.empty()
                         ? "A group at the start"
                         : "The groups at the start are in " + statement.path.text);
      case Kind::negligible:
        return words(statement.at_end ? "At the end of a season, a" : "A") +
               words(" cohort is dropped if its density is below ") + value(statement);
      case Kind::event: return event(statement);
      case Kind::branch: return words("If ") + value(statement);
      case Kind::survive: return words("The share that survives is ") + value(statement);
      case Kind::spawn:
        return words("Offspring for each individual: ") + value(statement) + destination(statement);
      case Kind::split: return words("For a share ") + value(statement);
      case Kind::drop:
        return words("Cohorts are dropped if their density is below ") + value(statement);
    }
    return {};
  }

  const Model& model_;
  const Settings& settings_;
  std::vector<Formula> formulas_;
  Page& page_;
  Typesetter type_;
  std::string owner_;  // the population at hand
  std::string heading_due_;
};

}  // namespace

void write_appendix(const std::shared_ptr<const SourceFile>& file, const Model& model,
                    const Settings& settings, Page& page) {
  semantics::Report known_to_be_sound;
  Appendix(model, settings, page).write(semantics::assemble(file, known_to_be_sound));
}

}  // namespace pspm::library

#include "compiler/tree_evaluator.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace pspm::test {
namespace {

using syntax::Expression;
using syntax::Statement;
using Kind = Expression::Kind;

using Individual = const Values*;

struct Place {
  Individual self = nullptr;
  Values locals = {};
  std::map<std::string, Individual> others = {};
};

const std::map<std::string, double (*)(double)> functions{
    {"exp", std::exp},     {"log", std::log},
    {"log10", std::log10}, {"sqrt", std::sqrt},
    {"cbrt", std::cbrt},   {"abs", std::fabs},
    {"floor", std::floor}, {"ceil", std::ceil},
    {"sin", std::sin},     {"round", std::round},
    {"cos", std::cos},     {"tan", std::tan},
    {"tanh", std::tanh},   {"erf", std::erf},
    {"erfc", std::erfc},   {"logistic", [](double x) { return 1 / (1 + std::exp(-x)); }}};

class TreeEvaluator {
 public:
  TreeEvaluator(const syntax::Statements& model, const World& world, std::uint64_t noise)
      : world_(world), noise_(noise) {
    for (const Statement& statement : model) {
      definitions_[statement.name.text] = &statement;
      for (const Statement& line : statement.body) {
        definitions_[line.name.text] = &line;
      }
    }
  }

  // The generator gives each definition a name of its own.
  double named(const std::string& name, Individual self, double index = 0) {
    if (self != nullptr && self->contains(name)) {
      return self->at(name);
    }
    if (world_.shared.contains(name)) {
      return world_.shared.at(name);
    }
    if (name == "pi") {
      return std::numbers::pi;
    }
    const Statement& definition = *definitions_.at(name);
    return value(*definition.value, {self, {{definition.counter.text, index}}});
  }

  Reading reading;

 private:
  double value(const Expression& formula, const Place& place) {
    const auto operand = [&](std::size_t i) { return value(*formula.operands[i], place); };
    const std::string& name = formula.name.text;
    switch (formula.kind) {
      case Kind::number: return std::stod(name);
      case Kind::prefix:
        return name == "not" ? 1 - operand(0) : name == "-" ? -operand(0) : operand(0);
      case Kind::chain: return chain(formula, place);
      case Kind::cases: return cases(formula, 0, place);
      case Kind::call: return call(formula, place);
      case Kind::reference:
        if (!formula.owner.empty()) {
          return named(name, place.others.at(formula.owner.text));
        }
        return place.locals.contains(name)
                   ? place.locals.at(name)
                   : named(name, place.self, formula.operands.empty() ? 0 : operand(0));
      default: return add_up(formula, place);
    }
  }

  double rounded(double x) {
    reading.is_defined &= !std::isinf(x) && (x == 0 || !(std::abs(x) < 1e-200));
    if (noise_ == 0 || x == std::round(x)) {
      return x;
    }
    const std::uint64_t bits =
        (std::bit_cast<std::uint64_t>(x) + noise_) * 0x9E3779B97F4A7C15U * (2 * noise_ + 1);
    return x * (1 + 1e-13 * (static_cast<double>(bits >> 54U) / 512 - 1));
  }

  double chosen(double outcome) {
    reading.path =
        reading.path * 1'000'003 + std::hash<double>()(std::isnan(outcome) ? 0.5 : outcome);
    return outcome;
  }

  double compared(const std::string& sign, double a, double b) {
    const std::map<std::string, bool> outcomes{{"<", a < b},   {"<=", a <= b}, {">", a > b},
                                               {">=", a >= b}, {"==", a == b}, {"!=", a != b}};
    return chosen(std::isnan(a) || std::isnan(b) ? NAN : static_cast<double>(outcomes.at(sign)));
  }

  static double joined(double a, double b, double deciding) {
    return a == deciding || b == deciding ? deciding : std::isnan(a + b) ? NAN : 1 - deciding;
  }

  double arithmetic(char sign, double a, double b) {
    const double result = sign == '+'   ? a + b
                          : sign == '-' ? a - b
                          : sign == '*' ? a * b
                          : sign == '/' ? a / b
                                        : std::pow(a, b);
    const bool zero_factor = (sign == '*' && b == 0) || ((sign == '*' || sign == '/') && a == 0);
    reading.is_defined &=
        !(zero_factor && std::isnan(result)) && !(a == 1 && sign == '^' && std::isnan(b));
    if (sign == '^') {
      chosen(static_cast<double>(a > 0) - static_cast<double>(a < 0));
    }
    return rounded(result);
  }

  double chain(const Expression& formula, const Place& place) {
    double result = value(*formula.operands[0], place);
    double left = result;
    for (std::size_t i = 0; i < formula.signs.size(); ++i) {
      const std::string& sign = formula.signs[i].text;
      const double right = value(*formula.operands[i + 1], place);
      if (sign == "and" || sign == "or") {
        result = joined(result, right, sign == "or" ? 1 : 0);
      } else if (sign.find_first_of("<>=") != std::string::npos) {
        result = joined(i == 0 ? 1 : result, compared(sign, left, right), 0);
      } else {
        result = arithmetic(sign[0], result, right);
      }
      left = right;
    }
    return result;
  }

  double cases(const Expression& formula, std::size_t arm, const Place& place) {
    const double test = value(*formula.operands[arm], place);
    if (arm + 1 == formula.operands.size()) {
      return test;
    }
    if (std::isnan(test)) {  // a choice between equal arms is no choice
      const double taken = value(*formula.operands[arm + 1], place);
      const double otherwise = cases(formula, arm + 2, place);
      reading.is_defined &= taken != otherwise;
      return NAN;
    }
    return test == 1 ? value(*formula.operands[arm + 1], place) : cases(formula, arm + 2, place);
  }

  double call(const Expression& formula, const Place& place) {
    const std::string& name = formula.name.text;
    std::vector<double> given;
    for (const auto& operand : formula.operands) {
      given.push_back(value(*operand, place));
    }
    if (name == "min" || name == "max") {
      double best = given[0];
      for (const double next : given) {
        const double better = compared(name == "min" ? "<" : ">", next, best);
        best = std::isnan(better) ? NAN : better == 1 ? next : best;
      }
      return best;
    }
    if (functions.contains(name)) {
      const double result = rounded(functions.at(name)(given[0]));
      const bool jumps = name == "floor" || name == "ceil" || name == "round";
      chosen(jumps ? result : name == "abs" || name == "cbrt" ? compared("<", given[0], 0) : 0);
      return result;
    }
    Place inside;
    for (const auto& word : definitions_.at(name)->words) {
      inside.locals.emplace(word.text, given[inside.locals.size()]);
    }
    return value(*definitions_.at(name)->value, inside);
  }

  double add_up(const Expression& formula, const Place& place) {
    Place inside = place;
    double total = 0;
    double weights = 0;
    const auto add = [&](double weight) {
      total = rounded(total + weight * value(*formula.operands.back(), inside));
      weights += weight;
    };
    if (formula.kind == Kind::over_range) {
      const auto last = static_cast<int>(value(*formula.operands[1], place));
      for (auto index = static_cast<int>(value(*formula.operands[0], place)); index <= last;
           ++index) {
        inside.locals[formula.owner.text] = index;
        add(1);
      }
    } else {
      const std::string& population = formula.operands[0]->name.text;
      for (const Values& each : world_.populations.at(population)) {
        inside.others[formula.owner.text] = &each;
        add(each.at("density"));
      }
    }
    return formula.name.text == "mean" && weights > 0 ? rounded(total / weights) : total;
  }

  const World& world_;
  std::uint64_t noise_;
  std::map<std::string, const Statement*> definitions_;
};

}  // namespace

Reading evaluate_tree(const syntax::Statements& model, const World& world, const std::string& name,
                      const std::string& population, std::size_t row, std::uint64_t noise) {
  TreeEvaluator evaluator(model, world, noise);
  const Values* self = population.empty() ? nullptr : &world.populations.at(population).at(row);
  const double value = evaluator.named(name, self);
  return {value, evaluator.reading.path, evaluator.reading.is_defined};
}

}  // namespace pspm::test

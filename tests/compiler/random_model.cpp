#include "compiler/random_model.hpp"

#include <fmt/format.h>

#include <map>
#include <random>
#include <vector>

namespace pspm::test {
namespace {

using Words = std::vector<std::string>;

// What a formula may read where it stands.
struct Reach {
  Words numbers;
  Words conditions = {};
  Words indices = {"1", "2", "3"};
  int individuals = 2;  // how many more a sum may bring in
};

// Pieces are joined one statement at a time, since C++ does not fix the order of arguments.
class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {}

  std::string model() {
    std::string text = "param a = 0.7\nparam b = 1.9\nparam w[j in 1..3] = b * j - 4.3\n";
    for (const std::string name : {"f", "g"}) {
      text +=
          fmt::format("fn {}(u, v) = {}\n", name, number({{"u", "v", "u", "a"}, {}, {"2"}, 0}, 2));
      functions_.push_back(name);
    }
    Reach shared{{"a", "b", "R", "S", "time"}};
    text += "environment {\nstate R = 1\nstate S = 1\n" + lets("early", shared, nullptr) + "}\n";
    text += population("q", "state z = 1\n", shared);
    text +=
        population("p", "state x = 1\nstate y = 1\nstage young until x > 1\nstage old\n", shared);
    return text + lets("late", shared, nullptr);
  }

 private:
  std::size_t below(std::size_t count) { return random_() % count; }
  std::string one_of(const Words& words) { return words[below(words.size())]; }

  std::string population(const std::string& name, const std::string& states, Reach reach) {
    Words& own = members_.at(name);
    reach.numbers.insert(reach.numbers.end(), own.begin(), own.end());
    reach.numbers.insert(reach.numbers.end(), own.begin(), own.end());
    reach.conditions = name == "p" ? Words{"young", "old"} : Words{};
    reach.individuals = 1;
    return fmt::format("population {} {{\n{}{}}}\n", name, states, lets(name, reach, &own));
  }

  std::string lets(const std::string& prefix, Reach& reach, Words* members) {
    std::string text;
    for (int i = 0; i < 3; ++i) {
      const std::string name = prefix + std::to_string(i);
      const bool logical = below(6) == 0;
      text += fmt::format("let {} = {}\n", name, logical ? condition(reach, 2) : number(reach, 3));
      (logical ? reach.conditions : reach.numbers).push_back(name);
      if (members != nullptr && i == 0) {
        members->push_back(name);
      }
    }
    return text;
  }

  // Fills in each N with a number, each C with a condition, and each ? with one of `signs`.
  std::string filled(std::string_view form, const Reach& reach, int depth,
                     const Words& signs = {}) {
    std::string text;
    for (const char c : form) {
      text += c == 'N'   ? number(reach, depth - 1)
              : c == 'C' ? condition(reach, depth - 1)
              : c == '?' ? one_of(signs)
                         : std::string(1, c);
    }
    return text;
  }

  std::string sum(Reach reach, int depth) {
    const std::string name = fmt::format("i{}", depth);
    std::string over = one_of({"1..3", "2..3", "2..1"});
    if (reach.individuals > 0 && below(4) > 0) {
      --reach.individuals;
      over = one_of({"p", "q"});
      for (const std::string& member : members_.at(over)) {
        reach.numbers.insert(reach.numbers.end(), 3, fmt::format("{}.{}", name, member));
      }
    } else {
      reach.indices.insert(reach.indices.end(), 3, name);
      reach.numbers.push_back(name);
    }
    return filled(fmt::format("?({} in {}: N)", name, over), reach, depth, {"sum", "mean"});
  }

  std::string number(const Reach& reach, int depth) {
    const Words signs{"+", "-", "*", "/", "+", "*"};
    switch (below(depth <= 0 ? 4 : 20)) {
      case 0:
        return one_of({"0", "1", "2", "-1", "0.5", "3", "1e-2", "2.75", "pi",
                       "w[" + one_of(reach.indices) + "]"});
      case 1:
      case 2:
      case 3: return one_of(reach.numbers);
      case 4:
      case 5:
      case 6: return filled("(N ? N)", reach, depth, signs);
      case 7: return filled("N ? N ? -N", reach, depth, signs);
      case 8:
        return filled("(N)^?", reach, depth,
                      {"2", "3", "-1", "-2", "0.5", "0", "1", "17", "a", "-b", "(1/3)"});
      case 9:
        return filled(one_of({"abs(N)^(N)", "(N)^(N)", "(N)^(if C then 2 else b)"}), reach, depth);
      case 10:
        return filled("?(N)", reach, depth,
                      {"exp", "sin", "cos", "tan", "tanh", "erf", "erfc", "logistic"});
      case 11:
        return filled("?(N)", reach, depth,
                      {"abs", "cbrt", "floor", "ceil", "round", "sqrt", "log", "log10"});
      case 12: return filled(one_of({"?(N, N)", "?(N, N, N)"}), reach, depth, {"min", "max"});
      case 13: return filled("(if C then N else N)", reach, depth);
      case 14: return filled("cases { C => N; C => N; else => N }", reach, depth);
      case 15: return filled("(C) * N", reach, depth);
      case 16: return filled(functions_.empty() ? "-(N)" : "?(N, N)", reach, depth, functions_);
      default: return sum(reach, depth);
    }
  }

  std::string condition(const Reach& reach, int depth) {
    if (!reach.conditions.empty() && below(4) == 0) {
      return one_of(reach.conditions);
    }
    switch (below(depth <= 0 ? 3 : 7)) {
      case 0:
      case 1: return filled("N ? N", reach, depth, {"<", "<=", ">", ">=", "<", ">", "==", "!="});
      case 2: return filled("N ? N ? N", reach, depth, {"<", "<=", ">"});
      case 3: return filled("not C", reach, depth);
      case 4: return filled("(if C then C else C)", reach, depth);
      default: return filled("(C ? C)", reach, depth, {"and", "or"});
    }
  }

  std::mt19937 random_;
  Words functions_;
  std::map<std::string, Words> members_{{"p", {"x", "y", "age"}}, {"q", {"z", "age"}}};
};

}  // namespace

std::string random_model(unsigned seed) { return Generator(seed).model(); }

}  // namespace pspm::test

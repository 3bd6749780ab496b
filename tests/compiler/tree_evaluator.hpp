// What docs/language.md says that a formula means, read straight off the syntax tree. It shares
// nothing with the compiler but the parser.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "compiler/syntax/tree.hpp"

namespace pspm::test {

using Values = std::map<std::string, double>;

struct World {
  Values shared;  // time, the environment's states, and parameters that are set
  std::map<std::string, std::vector<Values>> populations;  // density, age, states and stages
};

struct Reading {
  double value = 0;
  std::uint64_t path = 0;  // stands for every choice of a branch on the way
  bool is_defined = true;  // false after an infinity, or a NaN that the compiler may drop
};

/// The `let` or `output` called `name`, for an individual if `population` is not empty. Unless
/// `noise` is 0, it seeds a change in the 13th digit of each step, which shows how rounding grows.
Reading evaluate_tree(const syntax::Statements& model, const World& world, const std::string& name,
                      const std::string& population, std::size_t row, std::uint64_t noise = 0);

}  // namespace pspm::test

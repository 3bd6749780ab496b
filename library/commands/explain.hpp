// The error codes, read from the pages in docs/errors/ that the build puts into the binary.
#pragma once

#include <string>
#include <vector>

namespace pspm::library {

struct Explanation {
  std::string name;  // the code
  std::string meaning = {};
  std::vector<std::string> wrong = {};  // the example's lines: files, and commands after "$ "
  std::vector<std::string> fixed = {};
};

std::vector<Explanation> explanations();

}  // namespace pspm::library

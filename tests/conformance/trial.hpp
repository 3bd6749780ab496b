// Runs commands on one random model through the public interface, and keeps the score.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "conformance/sample.hpp"
#include "library/include/pspmc/pspmc.hpp"

namespace pspm::conformance {

struct Tally {
  std::map<std::string, int> comparisons;  // by kind, the number of models that had one
  std::map<std::string, int> refusals;     // the documented ones, by command and code
  std::map<std::string, double> seconds;   // of processor time, by command
};

class Trial {
 public:
  /// With `verbose`, the model and each command go to standard error first, to explain a crash.
  Trial(int seed, Tally& tally, bool verbose);

  [[nodiscard]] const Sample& sample() const { return sample_; }

  /// Takes a command line without the model, such as "run --until 3". There is no result if
  /// `check` does not list the command, or if it ends in an error. An error is a failure unless its
  /// code is among `excused`.
  std::optional<pspmc::Result> run(const std::string& line,
                                   const std::set<std::string>& excused = {});

  /// These blame the last command. Only the first failure of each kind is kept.
  void expect_between(const std::string& kind, double actual, double low, double high,
                      const std::string& where = {});
  void expect_near(const std::string& kind, double actual, double expected, double relative,
                   const std::string& where = {});

  void fail(const std::string& what);

  /// Empty if all is well. Otherwise a model file, with the seed and the failures as comments.
  std::string finish();

 private:
  int seed_;
  Tally& tally_;
  bool verbose_;
  Sample sample_;
  pspmc::Model model_;
  std::set<std::string> fitting_{"check"}, tried_, compared_, failed_;
  std::string last_line_, failures_;
};

/// Runs every command on the model, and compares the results wherever they overlap.
void compare_commands(Trial& trial);

}  // namespace pspm::conformance

// Runs the command as a user does: from a shell, in a folder of its own.
#pragma once

#include <filesystem>
#include <string>

namespace pspm::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

class Shell {
 public:
  /// The folder starts with decay.pspm, in which R = exp(-k time) and k = 1.
  Shell();
  Shell(const Shell&) = delete;
  Shell& operator=(const Shell&) = delete;
  ~Shell();

  /// A bash script, with pspmc on its path.
  Outcome operator()(const std::string& script) const;

  void write(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const;
  [[nodiscard]] bool has(const std::string& name) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace pspm::test

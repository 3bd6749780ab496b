// The caller that is a person at a shell: standard output, standard error and Ctrl-C.
#pragma once

#include <optional>

#include "cli/framework/arguments.hpp"
#include "cli/framework/caller.hpp"
#include "cli/output/progress_bar.hpp"

namespace pspm::cli {

class Terminal {
 public:
  explicit Terminal(const Arguments& arguments);
  Caller caller();

 private:
  void set_busy(bool busy);

  bool rows_on_screen_;
  std::optional<ProgressBar> bar_;
  Observer observer_;
};

}  // namespace pspm::cli

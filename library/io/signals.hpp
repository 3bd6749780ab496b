// Ctrl-C and closed pipes, turned into an exception so that finished rows are saved.
#pragma once

#include <exception>

namespace pspm::library {

class Stopped : public std::exception {
 public:
  explicit Stopped(int signal) : signal_(signal) {}
  [[nodiscard]] int signal() const { return signal_; }

 private:
  int signal_;
};

/// Makes a closed pipe or a file size limit fail the write, rather than end the process.
void report_failed_writes();

/// From now on a first Ctrl-C waits for `stop_if_asked`. A second one ends the process at once.
void defer_interrupts();
void stop_if_asked();

}  // namespace pspm::library

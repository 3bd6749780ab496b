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

/// A signal handler may call this. It returns the signal that asked before, or 0.
int ask_to_stop(int signal);

/// Throws Stopped if a signal has asked. The library calls it where a system call may have blocked.
void stop_if_asked();

}  // namespace pspm::library

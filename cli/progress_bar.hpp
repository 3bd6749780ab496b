// Progress and warnings on standard error. The bar shows only on a terminal, and only when slow.
#pragma once

#include <chrono>
#include <mutex>
#include <set>
#include <string>

#include "runtime/model/results.hpp"

namespace pspm::cli {

class ProgressBar {
 public:
  /// Not `wanted` where rows go to the same screen, and so show the progress themselves.
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  /// Safe to call from several threads. It gives each warning once, and stops work on Ctrl-C.
  Observer observer();

  /// Writes whole lines without the bar getting in their way.
  void say(std::string_view lines);

 private:
  void show(double fraction);
  void erase();

  bool enabled_;
  bool visible_ = false;
  std::mutex mutex_;
  std::set<std::string> warnings_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_drawing_ = 0.3;  // seconds from the start
};

}  // namespace pspm::cli

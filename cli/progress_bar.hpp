// Progress and warnings on standard error. The bar shows only on a terminal, and only when slow.
#pragma once

#include <chrono>
#include <mutex>
#include <string_view>

namespace pspm::cli {

class ProgressBar {
 public:
  /// It is not `wanted` where rows go to the same screen, and so show the progress themselves.
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  /// Several threads may call this at once. `fraction` is from 0 to 1.
  void show(double fraction);

  /// Writes whole lines without the bar getting in their way.
  void say(std::string_view lines);

 private:
  void erase();

  bool enabled_;
  bool visible_ = false;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_drawing_ = 0.3;  // It counts seconds from the start; a quicker command shows no bar.
};

}  // namespace pspm::cli

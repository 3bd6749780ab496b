#include "cli/progress_bar.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

namespace pspm::cli {

ProgressBar::ProgressBar(bool wanted) : enabled_(wanted && isatty(STDERR_FILENO) == 1) {}

void ProgressBar::say(std::string_view lines) {
  const std::scoped_lock lock(mutex_);
  erase();
  std::cerr << lines;
}

void ProgressBar::show(double fraction) {
  constexpr int width = 30;
  if (!enabled_) {
    return;
  }
  const std::scoped_lock lock(mutex_);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (elapsed.count() < next_drawing_) {
    return;
  }
  next_drawing_ = elapsed.count() + 0.1;
  visible_ = true;
  const std::string left =
      fraction > 0.01 ? fmt::format(", {:.0f} s left", elapsed.count() * (1 / fraction - 1)) : "";
  std::cerr << fmt::format("\r[{:<{}}] {:3.0f}%{}\033[K",
                           std::string(static_cast<std::size_t>(fraction * width), '#'), width,
                           100 * fraction, left);
}

void ProgressBar::erase() {
  if (visible_) {
    std::cerr << "\r\033[K";
    visible_ = false;
  }
}

}  // namespace pspm::cli

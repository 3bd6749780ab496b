#include "library/io/signals.hpp"

#include <atomic>

namespace pspm::library {
namespace {

std::atomic<int> pending_signal = 0;

}  // namespace

int ask_to_stop(int signal) { return pending_signal.exchange(signal); }

void stop_if_asked() {
  if (const int signal = pending_signal.load(std::memory_order_relaxed)) {
    throw Stopped(signal);
  }
}

}  // namespace pspm::library

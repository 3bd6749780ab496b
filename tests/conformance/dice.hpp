// Random choices that are the same on every platform. The standard fixes the numbers of
// std::mt19937_64, but not those of its distributions. Draw once in an expression, since the order
// in which arguments are evaluated is not fixed either.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>

namespace pspm::conformance {

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  /// Both ends are included.
  int between(int low, int high) {
    return low + static_cast<int>(engine_() % static_cast<std::uint64_t>(high - low + 1));
  }

  bool percent(int chance) { return between(0, 99) < chance; }

  template <class T>
  T one_of(std::initializer_list<T> values) {
    return values.begin()[between(0, static_cast<int>(values.size()) - 1)];
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace pspm::conformance

// Spares following lives again while nothing that they read has changed. That is so along a whole
// branch on which a population holds its food at one level, as the food's supply varies.
#pragma once

#include <map>
#include <memory>

#include "runtime/renewal/community.hpp"

namespace pspm::renewal {

class Recall {
 public:
  /// `community` must outlive it.
  explicit Recall(Community& community);

  /// As Community::follow without a discount. The cycle is given by its number.
  std::shared_ptr<const Generation> follow(std::size_t cycle, double depth);

 private:
  struct Kept {
    std::vector<double> parameters;
    std::vector<double> globals;
    std::shared_ptr<const Generation> generation;
  };

  /// What the lives of one cycle read, and the last of them at each depth.
  struct Memory {
    std::vector<int> parameters;
    std::vector<int> globals;
    std::map<double, Kept> kept;
  };

  [[nodiscard]] bool still_holds(const Memory& memory, const Kept& kept) const;

  Community& community_;
  std::vector<Memory> memories_;
};

}  // namespace pspm::renewal

// A cache of life histories, which hold while nothing that they read has changed. That is so along
// a whole branch on which a population holds its food at one level, as the food's supply varies.
#pragma once

#include <map>
#include <memory>

#include "runtime/engines/renewal/life_histories.hpp"

namespace pspm::renewal {

class LifeHistoryCache {
 public:
  /// `histories` must outlive it.
  explicit LifeHistoryCache(LifeHistories& histories);

  /// This is LifeHistories::follow at a growth rate of 0. The cycle is given by its number.
  std::shared_ptr<const Generation> follow(std::size_t cycle, double survival_cutoff);

 private:
  struct Kept {
    std::vector<double> parameters;
    std::vector<double> globals;
    std::shared_ptr<const Generation> generation;
  };

  /// What the lives of one cycle read, and the last of them at each survival cutoff.
  struct Entry {
    std::vector<int> parameters;
    std::vector<int> globals;
    std::map<double, Kept> kept;
  };

  [[nodiscard]] bool still_holds(const Entry& entry, const Kept& kept) const;

  LifeHistories& histories_;
  std::vector<Entry> entries_;
};

}  // namespace pspm::renewal

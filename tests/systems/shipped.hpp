// For holding shipped models against their hand-written references.
#pragma once

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <vector>

namespace pspm::test {

inline std::string shipped_text(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(PSPM_SOURCE_DIR "/models/" + name + ".pspm").rdbuf();
  return text.str();
}

/// The largest relative difference, over all the reference's rows.
template <class Row>
double worst_difference(const std::vector<double>& ours, const std::vector<Row>& theirs,
                        double Row::* column) {
  double worst = 0;
  for (std::size_t i = 0; i < theirs.size(); ++i) {
    const double expected = theirs[i].*column;
    const double difference = ours.at(i) == expected ? 0 : std::abs(ours[i] / expected - 1);
    worst = std::isnan(difference) ? HUGE_VAL : std::max(worst, difference);
  }
  return worst;
}

}  // namespace pspm::test

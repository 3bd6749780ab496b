// What scripts/fuzz feeds. Any bytes must give a result or an Error: all else escapes as a finding.
#pragma once

#include <string>

namespace pspm::test {

/// Both say whether the bytes were accepted.
bool fuzz_model(const std::string& bytes);
bool fuzz_table(const std::string& bytes);

}  // namespace pspm::test

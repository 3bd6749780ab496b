// Work on several threads.
#pragma once

#include <cstddef>
#include <functional>

namespace pspm::numerics {

std::size_t available_threads();

/// Calls `work` with each number below `workers`, and afterwards throws the first one's error.
void in_parallel(std::size_t workers, const std::function<void(std::size_t)>& work);

}  // namespace pspm::numerics

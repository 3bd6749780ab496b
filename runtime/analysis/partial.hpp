// How a long analysis shows its result before it is whole.
#pragma once

#include <functional>

namespace pspm {

/// It is called with the result so far whenever that has grown, so that a later failure or an
/// interrupt loses nothing. A result only grows: no part of it changes once it is there.
template <class Result>
using OnPartial = std::function<void(const Result&)>;

/// For a caller that waits for the whole result.
constexpr auto ignore_partial = [](const auto& /*result*/) {};

}  // namespace pspm

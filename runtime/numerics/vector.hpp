// Arrays of doubles that vector code may read and write in whole vectors.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <vector>

namespace pspm {

/// The doubles in the widest vector. Every array has room for a multiple of this.
constexpr std::size_t row_padding = 8;

constexpr std::size_t padded(std::size_t rows) {
  return (rows + row_padding - 1) / row_padding * row_padding;
}

using Vector = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

}  // namespace pspm

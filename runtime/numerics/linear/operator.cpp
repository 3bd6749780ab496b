#include "runtime/numerics/linear/operator.hpp"

#include <algorithm>

namespace pspm::numerics {

Values Matrix::operator*(std::span<const double> x) const {
  Values product(size);
  times(x, product);
  return product;
}

Subset::Subset(std::span<const double> marks) : whole_size_(marks.size()) {
  for (std::size_t cell = 0; cell < marks.size(); ++cell) {
    if (marks[cell] > 0) {
      members_.push_back(cell);
    }
  }
}

Values Subset::gather(std::span<const double> whole) const {
  Values part(size());
  std::ranges::transform(members_, part.begin(), [&](std::size_t cell) { return whole[cell]; });
  return part;
}

Values Subset::scatter(std::span<const double> part) const {
  Values whole(whole_size_);
  for (std::size_t i = 0; i < size(); ++i) {
    whole[members_[i]] = part[i];
  }
  return whole;
}

Matrix Subset::block(const Matrix& whole) const {
  if (size() == whole_size_) {
    return whole;
  }
  const auto within = [this](const Matrix& matrix) -> Operator {
    return [subset = *this, matrix](std::span<const double> in, std::span<double> out) {
      std::ranges::copy(subset.gather(matrix * subset.scatter(in)), out.begin());
    };
  };
  return {size(), within(whole), within(whole.transposed())};
}

Subset reachable(const Matrix& matrix, Values occupied) {
  Values seen(matrix.size);
  while (true) {
    for (std::size_t cell = 0; cell < seen.size(); ++cell) {
      occupied[cell] = occupied[cell] > 0 && seen[cell] == 0 ? 1 : 0;
      seen[cell] += occupied[cell];
    }
    if (total(occupied) == 0) {
      return Subset(seen);
    }
    occupied = matrix * occupied;
  }
}

bool is_nilpotent(const Matrix& matrix) {
  Subset occupied(Values(matrix.size, 1));
  for (std::size_t before = matrix.size + 1; 0 < occupied.size() && occupied.size() < before;) {
    before = occupied.size();
    occupied = Subset(matrix * occupied.indicator());
  }
  return occupied.size() == 0;
}

}  // namespace pspm::numerics

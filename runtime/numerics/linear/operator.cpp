#include "runtime/numerics/linear/operator.hpp"

#include <algorithm>

namespace pspm::numerics {

Values Matrix::operator*(std::span<const double> x) const {
  Values product(size);
  times(x, product);
  return product;
}

Subset::Subset(std::span<const double> marks) : whole_size_(marks.size()) {
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] > 0) {
      members_.push_back(i);
    }
  }
}

Values Subset::gather(std::span<const double> whole) const {
  Values part(size());
  std::ranges::transform(members_, part.begin(), [&](std::size_t i) { return whole[i]; });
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

Subset reachable(const Matrix& matrix, Values support) {
  Values seen(matrix.size);
  while (true) {
    for (std::size_t i = 0; i < seen.size(); ++i) {
      support[i] = support[i] > 0 && seen[i] == 0 ? 1 : 0;
      seen[i] += support[i];
    }
    if (total(support) == 0) {
      return Subset(seen);
    }
    support = matrix * support;
  }
}

bool is_nilpotent(const Matrix& matrix) {
  Subset support(Values(matrix.size, 1));
  for (std::size_t before = matrix.size + 1; 0 < support.size() && support.size() < before;) {
    before = support.size();
    support = Subset(matrix * support.indicator());
  }
  return support.size() == 0;
}

}  // namespace pspm::numerics

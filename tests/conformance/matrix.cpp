#include "conformance/matrix.hpp"

#include <cmath>

namespace pspm::conformance {
namespace {

// The error of Gelfand's formula falls as 1/n, so n = 2^50 leaves only rounding.
constexpr int squarings = 50;

// The power 2^12 of a survival of 0.95 is far below rounding.
constexpr int doublings = 12;

}  // namespace

Matrix zeros(std::size_t size) { return Matrix(size, std::vector<double>(size)); }

Matrix operator+(Matrix left, const Matrix& right) {
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t j = 0; j < left.size(); ++j) {
      left[i][j] += right[i][j];
    }
  }
  return left;
}

Matrix operator*(const Matrix& left, const Matrix& right) {
  Matrix product = zeros(left.size());
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t k = 0; k < left.size(); ++k) {
      for (std::size_t j = 0; left[i][k] != 0 && j < left.size(); ++j) {
        product[i][j] += left[i][k] * right[k][j];
      }
    }
  }
  return product;
}

Matrix geometric_series(Matrix matrix) {
  Matrix sum = zeros(matrix.size());
  for (std::size_t i = 0; i < sum.size(); ++i) {
    sum[i][i] = 1;
  }
  for (int i = 0; i < doublings; ++i) {
    sum = sum + matrix * sum;
    matrix = matrix * matrix;
  }
  return sum;
}

double spectral_radius(Matrix matrix) {
  double logarithm = 0;
  for (int i = 0; i < squarings; ++i) {
    double norm = 0;
    for (std::size_t j = 0; j < matrix.size(); ++j) {
      norm += column_sum(matrix, j);
    }
    if (norm == 0 || std::isinf(norm)) {
      return norm;
    }
    logarithm += std::ldexp(std::log(norm), -i);
    for (auto& row : matrix) {
      for (double& entry : row) {
        entry /= norm;
      }
    }
    matrix = matrix * matrix;
  }
  return std::exp(logarithm);
}

double column_sum(const Matrix& matrix, std::size_t column) {
  double sum = 0;
  for (const auto& row : matrix) {
    sum += row[column];
  }
  return sum;
}

}  // namespace pspm::conformance

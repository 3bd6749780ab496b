// The little linear algebra that the oracles need, for small matrices without negative entries.
#pragma once

#include <vector>

namespace pspm::conformance {

/// The entry [i][j] is what one individual of kind j gives to kind i.
using Matrix = std::vector<std::vector<double>>;

Matrix zeros(std::size_t size);
Matrix operator+(Matrix left, const Matrix& right);
Matrix operator*(const Matrix& left, const Matrix& right);

/// I + A + A^2 + ..., for a spectral radius below 1.
Matrix geometric_series(Matrix matrix);

/// By Gelfand's formula, the limit of |A^n|^(1/n), with repeated squaring.
double spectral_radius(Matrix matrix);

double column_sum(const Matrix& matrix, std::size_t column);

}  // namespace pspm::conformance

// Krylov methods for a matrix-free operator M. The implicitly restarted Arnoldi method solves
// M v = lambda v (Sorensen 1992, SIAM J. Matrix Anal. Appl. 13, 357-385), and GMRES solves
// (I - M) x = b (Saad and Schultz 1986, SIAM J. Sci. Stat. Comput. 7, 856-869). They come from
// Spectra and Eigen, whose headers are slow to compile.
#pragma once

#include <optional>

#include "runtime/numerics/linear/operator.hpp"

namespace pspm::numerics {

struct RitzValues {
  Values moduli;  // falling
  Values vector;  // for the eigenvalue with the largest real part among those found
};

enum class Wanted { largest_moduli, largest_real_part };

/// The matrix must have 40 rows or more. The result is empty if the method does not converge.
RitzValues arnoldi(const Matrix& matrix, Wanted wanted);

/// The moduli of all eigenvalues, falling, by the QR algorithm.
Values dense_moduli(const Matrix& matrix);

/// Solves (I - M) x = b by restarted GMRES, if that converges.
std::optional<Values> gmres(const Matrix& matrix, std::span<const double> b);

}  // namespace pspm::numerics

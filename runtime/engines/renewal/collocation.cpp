#include "runtime/engines/renewal/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/each_width.hpp"

namespace pspm::renewal {
namespace {

// The iteration for derivatives ends at this relative change. It is tuned: they need fewer digits
// than the states do.
constexpr double variational_tolerance = 1e-10;

constexpr int half = node_count / 2;
using Half [[gnu::vector_size(half * sizeof(double))]] = double;

// Tables are aligned as doubles only.
struct [[gnu::packed, gnu::may_alias]] Stored {
  Half values;
};

const Stored& at(const double* place) { return *reinterpret_cast<const Stored*>(place); }
Stored& at(double* place) { return *reinterpret_cast<Stored*>(place); }

[[gnu::always_inline]] inline double integrate_inline(const double* integral, const double* rates,
                                                      double start, double* values) {
  Half moved{};
  Half size{};
  for (const int first : {0, half}) {
    Half even = Half{} + start;
    Half odd{};
#pragma GCC unroll 4
    for (int k = 0; k < node_count; k += 2) {
      even += rates[k] * at(&integral[k * node_count + first]).values;
      odd += rates[k + 1] * at(&integral[(k + 1) * node_count + first]).values;
    }
    const Half next = even + odd;
    const Half change = next - at(values + first).values;
    moved += change < 0 ? -change : change;
    size += next < 0 ? -next : next;
    at(values + first).values = next;
  }
  const double total = (size[0] + size[1]) + (size[2] + size[3]);
  const double distance = (moved[0] + moved[1]) + (moved[2] + moved[3]);
  return !std::isfinite(total) ? NAN : distance == 0 ? 0 : distance / total;
}

}  // namespace

PSPM_EACH_WIDTH double integrate(const NodeMap& integral, const double* rates, double start,
                                 double* values) {
  return integrate_inline(integral.data(), rates, start, values);
}

PSPM_EACH_WIDTH bool solve_variational_equation(const NodeMap& integral, const double* jacobian,
                                                std::span<const Coupling> couplings, int state,
                                                double* values, double* rates) {
  const auto column = [](auto* table, std::ptrdiff_t number) {
    return table + number * node_count;
  };
  std::fill_n(column(values, state), node_count, 1.0);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    bool converged = true;
    for (auto each = couplings.begin(); each != couplings.end();) {
      const int of = each->of;
      Half low{};
      Half high{};
      for (; each != couplings.end() && each->of == of; ++each) {
        const double* partial = column(jacobian, each->column);
        const double* value = column(values, each->by);
        low += at(partial).values * at(value).values;
        high += at(partial + half).values * at(value + half).values;
      }
      at(column(rates, of)).values = low;
      at(column(rates, of) + half).values = high;
      converged &= integrate_inline(integral.data(), column(rates, of), of == state ? 1 : 0,
                                    column(values, of)) <= variational_tolerance;
    }
    if (converged) {
      return true;
    }
  }
  return false;
}

}  // namespace pspm::renewal

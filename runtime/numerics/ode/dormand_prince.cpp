// The Dormand-Prince 5(4) pair for y' = f(t, y), with dense output of order 4 (Dormand and Prince
// 1980, J. Comput. Appl. Math. 6, 19-26). Odeint gives one step and its interpolant, with our
// vector loops as its algebra.
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "runtime/numerics/ode/stepper.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::numerics {
namespace {

template <std::size_t Count>
struct Weights {
  template <class... Numbers>
  explicit Weights(Numbers... numbers) : values{numbers...} {}
  std::array<double, Count> values;
};

// The names are those that Odeint looks for.
struct Operations {
  template <class...>
  using scale_sum2 = Weights<2>;
  template <class...>
  using scale_sum3 = Weights<3>;
  template <class...>
  using scale_sum4 = Weights<4>;
  template <class...>
  using scale_sum5 = Weights<5>;
  template <class...>
  using scale_sum6 = Weights<6>;
  template <class...>
  using scale_sum7 = Weights<7>;
};

struct Algebra {
  std::span<const std::size_t> only;

  // The arguments are the terms, then their weights.
  template <class... Arguments>
  void sum(Vector& out, const Arguments&... arguments) const {
    const auto all = std::tie(arguments...);
    const auto& weights = std::get<sizeof...(arguments) - 1>(all).values;
    const auto terms = [&]<std::size_t... K>(std::index_sequence<K...>) {
      return std::array{std::get<K>(all).data()...};
    }(std::make_index_sequence<sizeof...(arguments) - 1>());
    if (only.empty()) {
      combine(out.data(), weights, terms.data(), out.size());
    }
    for (const std::size_t i : only) {
      double total = 0;
      for (std::size_t k = terms.size(); k-- > 0;) {
        total += weights[k] * terms[k][i];
      }
      out[i] = total;
    }
  }

  void for_each3(Vector& out, const auto&... rest) const { sum(out, rest...); }
  void for_each4(Vector& out, const auto&... rest) const { sum(out, rest...); }
  void for_each5(Vector& out, const auto&... rest) const { sum(out, rest...); }
  void for_each6(Vector& out, const auto&... rest) const { sum(out, rest...); }
  void for_each7(Vector& out, const auto&... rest) const { sum(out, rest...); }
  void for_each8(Vector& out, const auto&... rest) const { sum(out, rest...); }
};

class DormandPrince : public Stepper {
 public:
  double attempt(OdeSystem& system, Step& step) override {
    const auto rates = [&system](Vector& y, Vector& slope, double time) {
      system.rates(time, y, slope);
    };
    stepper_.algebra().only = {};
    stepper_.do_step(rates, step.before, step.slope_before, step.time, step.after, step.slope_after,
                     step.length, step.error);
    return system.error_norm(step.before, step.after, step.error);
  }

  void interpolate(const Step& step, double fraction, Vector& y,
                   std::span<const std::size_t> only) override {
    stepper_.algebra().only = only;
    stepper_.calc_state(fraction * step.length, y, step.before, step.slope_before, 0.0, step.after,
                        step.slope_after, step.length);
  }

  [[nodiscard]] int error_order() const override { return 5; }

 private:
  boost::numeric::odeint::runge_kutta_dopri5<Vector, double, Vector, double, Algebra, Operations,
                                             boost::numeric::odeint::always_resizer>
      stepper_;
};

}  // namespace

std::unique_ptr<Stepper> make_explicit_stepper() { return std::make_unique<DormandPrince>(); }

}  // namespace pspm::numerics

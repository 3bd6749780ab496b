// The Bogacki-Shampine 3(2) pair for y' = f(t, y), with cubic Hermite dense output (Bogacki and
// Shampine 1989, Applied Mathematics Letters 2, 321-325).
#include <array>

#include "runtime/numerics/ode/stepper.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::numerics {
namespace {

// The estimate is that of the second-order result, and the third-order one is far better in the
// short steps that this method gets. The credit is tuned: more of it lets the method take more
// steps, with less margin.
constexpr double extrapolation_credit = 3;

template <class... Terms>
void sum(Vector& out, const std::array<double, sizeof...(Terms)>& weights, const Terms&... terms) {
  combine(out.data(), weights, std::array{terms.data()...}.data(), out.size());
}

class BogackiShampine : public Stepper {
 public:
  double attempt(OdeSystem& system, Step& step) override {
    const double h = step.length;
    second_.resize(step.before.size());
    third_.resize(step.before.size());
    sum(step.after, {1, h / 2}, step.before, step.slope_before);
    system.rates(step.time + h / 2, step.after, second_);
    sum(step.after, {1, 0.75 * h}, step.before, second_);
    system.rates(step.time + 0.75 * h, step.after, third_);
    sum(step.after, {1, 2 * h / 9, h / 3, 4 * h / 9}, step.before, step.slope_before, second_,
        third_);
    system.rates(step.time + h, step.after, step.slope_after);
    sum(step.error, {-5 * h / 72, h / 12, h / 9, -h / 8}, step.slope_before, second_, third_,
        step.slope_after);
    return system.error_norm(step.before, step.after, step.error) / extrapolation_credit;
  }

  void interpolate(const Step& step, double x, Vector& y,
                   std::span<const std::size_t> only) override {
    const double h = step.length;
    const double rise = h * x * x * (3 - 2 * x);
    const std::array<double, 5> weights{1, 2 * rise / 9 + h * x * (1 - x) * (1 - x), rise / 3,
                                        4 * rise / 9, h * x * x * (x - 1)};
    if (only.empty()) {
      sum(y, weights, step.before, step.slope_before, second_, third_, step.slope_after);
    }
    for (const std::size_t i : only) {
      y[i] = weights[4] * step.slope_after[i] + weights[3] * third_[i] + weights[2] * second_[i] +
             weights[1] * step.slope_before[i] + step.before[i];
    }
  }

  [[nodiscard]] int error_order() const override { return 3; }

 private:
  Vector second_;
  Vector third_;
};

}  // namespace

std::unique_ptr<Stepper> make_low_order_stepper() { return std::make_unique<BogackiShampine>(); }

}  // namespace pspm::numerics

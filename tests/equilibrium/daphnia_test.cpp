// Daphnia against the closed forms that hold at constant food (Croll & de Roos 2022).
#include <complex>

#include "equilibrium/tables.hpp"

namespace pspm::test {
namespace {

using Complex = std::complex<double>;

struct ClosedForm {
  double phi = 1;
  double K = 0.5;
  double zeta = 1;
  double kappa = 0.3;
  double l_J = 2.5;
  double R = K;

  static constexpr double l_b = 0.8;
  static constexpr double a_max = 70;
  static constexpr double r_B = 0.15;
  static constexpr double r_F = 0.00714;
  static constexpr double mu = 0.03;
  static constexpr double I_max = 1.8;
  static constexpr double R_h = 0.14;
  static constexpr double nu = 0.5;

  [[nodiscard]] Settings settings() const {
    return {"", {{"phi", phi}, {"K", K}, {"zeta", zeta}, {"kappa", kappa}}};
  }
  [[nodiscard]] double l_inf() const { return 20 * kappa; }
  [[nodiscard]] double f() const { return R / (R_h + R); }
  [[nodiscard]] double top() const { return (phi * f() + (1 - phi) * zeta) * l_inf(); }
  [[nodiscard]] double surplus() const { return f() * l_inf() / kappa - top(); }
  [[nodiscard]] double a_J() const { return std::log((top() - l_b) / (top() - l_J)) / r_B; }

  // The integral of l^power exp(-(mu + s) a) from `from` to a_max.
  [[nodiscard]] Complex moment(int power, Complex s, double from) const {
    if (power == 0) {
      return (std::exp(-(mu + s) * from) - std::exp(-(mu + s) * a_max)) / (mu + s);
    }
    return top() * moment(power - 1, s, from) - (top() - l_b) * moment(power - 1, s + r_B, from);
  }
  [[nodiscard]] double offspring(double rate = 0) const {
    return top() > l_J && a_J() < a_max ? r_F * surplus() * moment(2, rate, a_J()).real() : 0;
  }
  [[nodiscard]] double growth_rate() const {
    return zero_of([&](double rate) { return offspring(rate) - 1; }, -0.02, 2);
  }
  [[nodiscard]] double births() const {
    return nu * (K - R) / (I_max * f() * moment(2, 0, 0).real());
  }
  [[nodiscard]] ClosedForm at_food(double food) const {
    ClosedForm other = *this;
    other.R = food;
    return other;
  }
  [[nodiscard]] ClosedForm steady() const {
    return at_food(zero_of([&](double food) { return at_food(food).offspring() - 1; }, 1e-3, 1));
  }

  [[nodiscard]] Complex characteristic(Complex z) const {
    const double slope = R_h / ((R_h + R) * (R_h + R));
    const Complex c = phi * slope * l_inf() / (r_B + z);
    const auto G = [&](double from) { return moment(1, 0, from) - moment(1, r_B + z, from); };
    const Complex jump =
        (1.0 - std::exp(-(r_B + z) * a_J())) * l_J * l_J * std::exp(-mu * a_J()) / (top() - l_J);
    const Complex s11 = r_F * surplus() * moment(2, z, a_J()) - 1.0;
    const Complex s12 = births() * r_F *
                        ((1 / kappa - phi) * slope * l_inf() * moment(2, 0, a_J()) +
                         surplus() * c * (jump + 2 * r_B * G(a_J())));
    const Complex s21 = -I_max * f() * moment(2, z, 0);
    const Complex s22 =
        -nu - z - births() * I_max * (slope * moment(2, 0, 0) + 2 * r_B * c * f() * G(0));
    return s11 * s22 - s12 * s21;
  }
  [[nodiscard]] Complex root_from(Complex z) const {
    for (int i = 0; i < 40; ++i) {
      z -= 2e-7 * characteristic(z) / (characteristic(z + 1e-7) - characteristic(z - 1e-7));
    }
    return std::abs(characteristic(z)) < 1e-9 ? z : -HUGE_VAL;
  }

  // From starts that are several times closer together than the roots.
  [[nodiscard]] Complex dominant() const {
    Complex best = -HUGE_VAL;
    for (int i = 0; i < 300; ++i) {
      const Complex root = root_from({0.1 * (i % 2), 0.001 + 0.01 * i});
      best = root.real() > best.real() ? Complex(root.real(), std::abs(root.imag())) : best;
    }
    return best;
  }
};

const Model& daphnia() {
  static const Model model = compile_file("daphnia");
  return model;
}

TEST_CASE("Daphnia's equilibria, eigenvalues and growth rates") {
  const auto [form, R, R0, eigenvalue] = GENERATE(table<ClosedForm, double, double, Complex>(
      {{{1}, 0.1000883059, 37.05829880, {0.1764016, 0.6493741}},
       {{0.5}, 0.03641200599, 45.41814904, {-0.0227278, 0.1695566}},
       {{0}, 0.06259701398, 53.63292159, {0.0155798, 0.3437102}},
       {{0.5, 0.5, 0.1, 0.9}, 0.03398201372, 74.72605820, {-0.0420912, 0.0716746}}}));
  const ClosedForm steady = form.steady();
  const Complex dominant = steady.dominant();
  REQUIRE(steady.R == near(R, 1e-9));
  REQUIRE(form.offspring() == near(R0, 1e-9));
  REQUIRE(std::abs(dominant - eigenvalue) < 1e-7);

  const Result found = equilibria(daphnia(), form.settings());
  REQUIRE(found.rows.size() == 2);
  CHECK(found.warnings.empty());
  CHECK(found.at("R") == near(steady.R, 1e-10));
  CHECK(found.at("birth_rate") == near(steady.births(), 1e-9));
  CHECK(found.at("stable") == (dominant.real() < 0 ? 1 : 0));
  CHECK(found.at("eigenvalue_re") == near(dominant.real(), 1e-7));
  CHECK(found.at("eigenvalue_im") == near(dominant.imag(), 1e-7));
  CHECK(found.at("R", 1) == form.K);
  CHECK(found.at("stable", 1) == 0);
  CHECK(found.at("eigenvalue_re", 1) == near(form.growth_rate(), 1e-9));

  const Result rates = rates_of(daphnia(), form.settings());
  CHECK(rates.at("R0") == near(form.offspring(), 1e-10));
  CHECK(rates.at("growth_rate") == near(form.growth_rate(), 1e-10));
  CHECK(rates.at("lambda") == near(std::exp(form.growth_rate()), 1e-10));
  CHECK(rates.at("generation_time") == near(std::log(R0) / form.growth_rate(), 1e-9));
}

TEST_CASE("No root of Daphnia's is missed where many lie close together") {
  const ClosedForm form{GENERATE(0.1, 0.7, 0.8, 0.85, 0.9, 0.97), GENERATE(0.12, 2.0)};
  const Complex dominant = form.steady().dominant();
  const Result found = equilibria(daphnia(), form.settings());
  CHECK(found.at("eigenvalue_re") == near(dominant.real(), 1e-6));
  CHECK(found.at("eigenvalue_im") == Approx(dominant.imag()).margin(1e-7));
}

TEST_CASE("Daphnia's sensitivities have the jump at maturation, and follow derived parameters") {
  const Result found = sensitivities(daphnia(), {"stable"});
  const auto [name, member] = GENERATE(table<std::string, double ClosedForm::*>(
      {{"l_J", &ClosedForm::l_J}, {"kappa", &ClosedForm::kappa}, {"K", &ClosedForm::R}}));
  const ClosedForm form{0.5};
  ClosedForm above = form;
  ClosedForm below = form;
  above.*member += 1e-5;
  below.*member -= 1e-5;
  const double slope = (above.growth_rate() - below.growth_rate()) / 2e-5;
  const auto row = static_cast<std::size_t>(find_parameter(daphnia(), name));
  CHECK(found.at("growth_rate_sensitivity", row) == near(slope, 1e-7));
  CHECK(found.at("elasticity", row) == near(form.*member * slope, 1e-7));
  CHECK(found.at("R0_sensitivity", row) ==
        near((above.offspring() - below.offspring()) / 2e-5, 1e-7));
}

void check_hopf(const Result& points, std::size_t row, const ClosedForm& form) {
  const Complex root(0, points.at("frequency", row));
  CHECK(std::abs(form.steady().root_from(root) - root) < 1e-7);
}

TEST_CASE("Daphnia's persistence boundary and first Hopf point in K") {
  const auto [phi, K, frequency] =
      GENERATE(table<double, double, double>({{1, 0.1004363, 0.112314}, {0, 0.1146797, 0.245009}}));
  const Result found = continued(daphnia(), {{"K", 0.01, 2}}, {"", {{"phi", phi}}});
  CHECK(found.warnings.empty());
  const double boundary = ClosedForm{phi}.steady().R;
  CHECK(found.points("transcritical").at("K") == near(boundary, 1e-9));
  const Result hopf = found.points("hopf");
  CHECK(hopf.at("K") == near(K, 1e-6));
  CHECK(hopf.at("frequency") == near(frequency, 1e-5));
  for (std::size_t row = 0; row < hopf.rows.size(); ++row) {
    check_hopf(hopf, row, {phi, hopf.at("K", row)});
  }
  for (std::size_t row = 0; row < found.rows.size(); ++row) {
    const double here = found.at("K", row);
    const bool stable = found.at("branch", row) == 1 ? here < boundary - 1e-9
                                                     : here > boundary + 1e-9 && here < K - 1e-6;
    CHECK(found.at("stable", row) == (stable ? 1 : 0));
  }
}

TEST_CASE("Daphnia's stable range of phi") {
  static const Result hopf = continued(daphnia(), {{"phi", 0, 1}}).points("hopf");
  const auto [phi, frequency] =
      GENERATE(table<double, double>({{0.2114110, 0.264370}, {0.7900864, 0.239620}}));
  const std::size_t row = hopf.nearest("phi", phi);
  CHECK(hopf.at("phi", row) == near(phi, 1e-6));
  CHECK(hopf.at("frequency", row) == near(frequency, 1e-5));
  CHECK(std::abs(hopf.at("eigenvalue_re", row)) < 1e-8);
}

TEST_CASE("Daphnia's boundaries in the plane of phi and K") {
  const Result found = continued(daphnia(), {{"phi", 0, 0.6}, {"K", 0.01, 0.5}});
  CHECK(found.warnings.empty());
  const Result persists = found.points("transcritical");
  CHECK(persists.at("phi", persists.nearest("phi", 0.6)) == 0.6);
  for (std::size_t row = 0; row < persists.rows.size(); ++row) {
    CHECK(persists.at("K", row) == near(ClosedForm{persists.at("phi", row)}.steady().R, 1e-9));
  }
  const Result hopf = found.points("hopf");
  CHECK(hopf.at("phi", hopf.nearest("phi", 0.2114110)) == near(0.2114110, 1e-6));
  for (std::size_t row = 0; row < hopf.rows.size(); row += 5) {
    const ClosedForm form{hopf.at("phi", row), hopf.at("K", row)};
    check_hopf(hopf, row, form);
    CHECK(hopf.at("borders_stable", row) == (form.steady().dominant().real() < 1e-7 ? 1 : 0));
  }
}

}  // namespace
}  // namespace pspm::test

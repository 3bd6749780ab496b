#include "runtime/analysis/equilibrium/rows.hpp"

#include <numbers>
#include <utility>

namespace pspm::equilibrium {

Describer::Describer(const Model& model, System& system, bool stability, const Observer& observer)
    : model_(model), system_(system), stability_(stability), observer_(observer) {}

std::vector<Heading> Describer::headings() const {
  std::vector<Heading> all;
  for (const Quantity& output : model_.outputs) {
    all.push_back({output.name, output.unit});
  }
  if (stability_) {
    const std::string unit =
        system_.is_map || model_.time_unit.empty() ? "" : "1/" + model_.time_unit;
    all.insert(all.end(), {{"stable"}, {"eigenvalue_re", unit}, {"eigenvalue_im", unit}});
  }
  return all;
}

std::optional<Spectrum> Describer::spectrum(const VectorXd& point) {
  if (!stability_) {
    return std::nullopt;
  }
  try {
    Spectrum found = system_.spectrum(point, std::exchange(hints_, {}));
    hints_ = found.roots;
    return found;
  } catch (const Error& error) {
    observer_.warn({error.diagnostics().at(0).where, error.diagnostics().at(0).message,
                    "its columns are left empty; 'pspmc run --from-equilibrium' can test it",
                    Severity::warning});
    return std::nullopt;
  }
}

Describer::Description Describer::describe(const VectorXd& point,
                                           const std::optional<Spectrum>& spectrum) {
  Description found;
  for (const double value : system_.outputs(point)) {
    found.cells.emplace_back(value + 0.0);
  }
  if (!spectrum) {
    found.cells.resize(headings().size());
    return found;
  }
  Complex dominant = spectrum->roots.empty() ? spectrum->old_age : spectrum->roots[0];
  const auto absent = system_.absent(point);
  const VectorXd growth = absent.empty() ? VectorXd() : system_.evaluate(point).values;
  for (const Index i : absent) {
    const double rate =
        std::abs(growth[i]) < 0.1 * neutral_growth ? 0 : system_.invasion_rate(point, i);
    dominant = rate > dominant.real() ? rate : dominant;
  }
  const bool neutral = std::isfinite(dominant.real()) && spectrum->is_neutral(dominant);
  found.stable = dominant.real() < 0 && !neutral;
  found.repels = !found.stable && !neutral;
  found.cells.emplace_back(found.stable ? 1.0 : 0.0);
  if (dominant.real() < spectrum->hidden) {
    const bool is_close =
        dominant == spectrum->old_age && dominant.real() > 1.15 * spectrum->hidden;
    observer_.warn(
        {{},
         is_close ? "an equilibrium is approached about as fast as old individuals die"
                  : "an equilibrium is approached faster than eigenvalues can be computed",
         is_close ? "that rate stands for its eigenvalue, which may be up to 13% smaller in size"
                  : "it is stable, and its eigenvalue is left empty",
         Severity::warning});
    dominant = is_close ? dominant : NAN;
  }
  if (system_.is_map) {
    dominant =
        dominant.imag() == std::numbers::pi ? -std::exp(dominant.real()) : std::exp(dominant);
  }
  found.cells.push_back(number_cell(dominant.real()));
  found.cells.push_back(number_cell(std::isnan(dominant.real()) ? NAN : dominant.imag()));
  return found;
}

}  // namespace pspm::equilibrium

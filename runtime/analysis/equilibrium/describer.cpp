#include "runtime/analysis/equilibrium/describer.hpp"

#include <fmt/format.h>

#include <numbers>
#include <utility>

namespace pspm::equilibrium {
namespace {

// An invader's rate is 0 where its growth is under this. At a located bifurcation it always is.
constexpr double zero_growth = 0.1 * neutral_growth;

// The mortality of the very old stands for the eigenvalue if it is at most this many times the
// furthest rate that was searched. The eigenvalue lies between them, so it is within 13%.
constexpr double old_age_reach = 1.15;

}  // namespace

std::optional<Spectrum> Describer::spectrum(const VectorXd& point) {
  if (!stability_) {
    return std::nullopt;
  }
  try {
    Spectrum found = system_.spectrum(point, std::exchange(hints_, {}));
    hints_ = found.roots;
    return found;
  } catch (const Error& error) {
    const Diagnostic& cause = error.diagnostics().at(0);
    observer_.warn({cause.where, cause.message,
                    fmt::format("its columns are left empty; {} can test it",
                                command_name("run " + option_name("from-equilibrium"))),
                    Severity::warning, is_not_a_number(error) ? cause.code : ""});
    return std::nullopt;
  }
}

Equilibrium Describer::describe(const VectorXd& point, const std::optional<Spectrum>& spectrum) {
  Equilibrium found{system_.outputs(point)};
  if (spectrum && invaders_are_known(point)) {
    found.stability = stability_at(point, *spectrum);
  }
  return found;
}

bool Describer::invaders_are_known(const VectorXd& point) {
  for (const Index i : system_.absent(point)) {
    if (const auto obstacle = system_.obstacle(point, i)) {
      observer_.warn(
          {system_.unknowns[i].where,
           fmt::format("the growth of '{}' when rare is unknown, so stability is left empty",
                       system_.unknowns[i].name),
           message_of(obstacle), Severity::warning});
      return false;
    }
  }
  return true;
}

// The spectrum is that of those who are present, so each invader adds its own rate.
Stability Describer::stability_at(const VectorXd& point, const Spectrum& spectrum) {
  Complex dominant = spectrum.roots.empty() ? spectrum.old_age : spectrum.roots[0];
  const auto absent = system_.absent(point);
  const VectorXd growth = absent.empty() ? VectorXd() : system_.evaluate(point).values;
  for (const Index i : absent) {
    const double rate = std::abs(growth[i]) < zero_growth ? 0 : system_.invasion_rate(point, i);
    dominant = rate > dominant.real() ? rate : dominant;
  }
  Stability found{dominant.real() < 0 ? Stability::Kind::stable : Stability::Kind::unstable};
  if (std::isfinite(dominant.real()) && spectrum.is_neutral(dominant)) {
    found.kind = Stability::Kind::neutral;
  }
  if (dominant.real() < spectrum.hidden) {
    const bool is_close =
        dominant == spectrum.old_age && dominant.real() > old_age_reach * spectrum.hidden;
    observer_.warn(
        {{},
         is_close ? "an equilibrium is approached about as fast as old individuals die"
                  : "an equilibrium is approached faster than eigenvalues can be computed",
         is_close ? "that rate stands for its eigenvalue, which may be up to 13% smaller in size"
                  : "it is stable, and its eigenvalue is left empty",
         Severity::warning});
    if (!is_close) {
      return found;
    }
  }
  if (system_.is_map) {
    dominant =
        dominant.imag() == std::numbers::pi ? -std::exp(dominant.real()) : std::exp(dominant);
  }
  found.eigenvalue = dominant;
  return found;
}

}  // namespace pspm::equilibrium

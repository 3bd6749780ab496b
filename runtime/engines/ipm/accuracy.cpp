#include "runtime/engines/ipm/accuracy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ipm/algebra.hpp"
#include "runtime/support/spelling.hpp"

namespace pspm::ipm {
namespace {

// All these thresholds are tuned, and weigh a missed error against a needless warning.
// A warning needs this relative change in lambda, or this share of individuals lost in a step.
constexpr double noticeable = 1e-3;

// Sharing between bins spreads individuals too much, and so has an error of its own.
constexpr double noticeable_rounding = 2e-3;

// Lambda is found a second time only if a fault touches more than this share of individuals.
constexpr double least_share_checked = 1e-9;

// Without a lambda, a warning needs these shares kept in an edge bin, or rounded to a bin.
constexpr double noticeable_share_kept = 0.01;
constexpr double noticeable_share_rounded = 0.1;

// Leaving the last age class is how a model says that it absorbs.
double leaving(const Tally& tally, const Scheme& scheme) {
  const bool absorbs =
      scheme.edges != Scheme::Edges::lose && tally.bands->axis().kind == Axis::Kind::integer;
  return tally.all > 0 && !absorbs ? (tally.below + tally.above) / tally.all : 0;
}

double unresolved(const Tally& tally) { return tally.all > 0 ? tally.narrow / tally.all : 0; }

Diagnostic edge_warning(const Tally& tally, const Scheme& scheme, const std::string& effect) {
  const Axis& axis = tally.bands->axis();
  const bool low = tally.below > tally.above;
  return {
      tally.bands->where(),
      fmt::format("{:.3g}% of these individuals leave the domain of '{}' in a step, and are {}{}",
                  100 * leaving(tally, scheme), axis.variable->name,
                  scheme.edges == Scheme::Edges::lose ? "lost" : "kept in the edge bin", effect),
      fmt::format("{} the domain's {} end on line {}, or bound the distribution with "
                  "truncated(...)",
                  low ? "lower" : "raise", low ? "lower" : "upper", axis.variable->where.line),
      Severity::warning};
}

Diagnostic mesh_warning(const Tally& tally, const std::string& effect) {
  const Axis& axis = tally.bands->axis();
  if (axis.kind == Axis::Kind::integer) {
    return {tally.bands->where(),
            fmt::format("'{}' is an integer, but for {:.3g}% of individuals its new value is not "
                        "whole, and is rounded{}",
                        axis.variable->name, 100 * unresolved(tally), effect),
            "write round(...), or move a share with choice { p => ...; 1 - p => ... }",
            Severity::warning};
  }
  return {tally.bands->where(),
          fmt::format("the bins of '{}' are too wide for this kernel: for {:.3g}% of individuals "
                      "its sd is under half a bin, so their new value is rounded{}",
                      axis.variable->name, 100 * unresolved(tally), effect),
          fmt::format("use more than {} bins on line {}; {} shows what doubling them changes",
                      axis.bins, axis.variable->where.line, option_name("verify")),
          Severity::warning};
}

// The result is absent if lambda hardly changes, and NaN if the variant cannot be solved.
std::optional<double> changed_lambda(const HeldProjection& held, Plan plan, const Scheme& scheme,
                                     double lambda, double tolerance) {
  try {
    const auto projection = held.project(std::move(plan), scheme);
    const Matrix matrix = matrix_of(*projection);
    const double other =
        projection_perron(reachable(matrix, held.first_arrivals()).block(matrix)).root;
    return std::abs(other - lambda) > tolerance * lambda ? other : std::optional<double>();
  } catch (const Error&) {
    return NAN;
  }
}

std::string effect(const char* variant, double other, double lambda) {
  return std::isnan(other)
             ? ""
             : fmt::format("; {} moves lambda from {:.5g} to {:.5g}", variant, lambda, other);
}

}  // namespace

void check_lambda(const HeldProjection& held, double lambda, std::span<const double> stable,
                  const Observer& observer) {
  Values next(stable.size());
  held.projection->take_tallies();
  held.projection->apply(stable, next);
  const std::vector<Tally> tallies = held.projection->take_tallies();
  if (tallies.empty()) {
    return;
  }
  const Tally leakiest = std::ranges::max(
      tallies, {}, [&](const Tally& tally) { return leaving(tally, held.scheme) * tally.all; });
  if (leaving(leakiest, held.scheme) > least_share_checked) {
    Scheme scheme = held.scheme;
    const bool lost = scheme.edges == Scheme::Edges::lose;
    scheme.edges = lost ? Scheme::Edges::keep : Scheme::Edges::lose_continuous;
    if (const auto other = changed_lambda(held, held.plan, scheme, lambda, noticeable)) {
      const char* variant = lost ? "keeping them" : "losing them";
      observer.warn(edge_warning(leakiest, held.scheme, effect(variant, *other, lambda)));
    }
  }
  const Tally coarsest = std::ranges::max(tallies, {}, &Tally::narrow);
  if (unresolved(coarsest) > least_share_checked) {
    // A birth size that snaps to a bin errs once in a life, but growth errs in every step.
    Plan plan = held.plan;
    for (SubKernel& sub_kernel : plan) {
      for (TransitionDensity& transition_density : sub_kernel.transition_densities) {
        if (!std::ranges::all_of(transition_density.distribution.arguments, &Node::is_scalar)) {
          transition_density.placement = TransitionDensity::Placement::interpolate;
        }
      }
    }
    if (const auto other =
            changed_lambda(held, std::move(plan), held.scheme, lambda, noticeable_rounding)) {
      observer.warn(
          mesh_warning(coarsest, effect("sharing them between two bins", *other, lambda)));
    }
  }
}

void check_tallies(std::span<const Tally> tallies, const Scheme& scheme, const Observer& observer) {
  for (const Tally& tally : tallies) {
    if (leaving(tally, scheme) >
        (scheme.edges == Scheme::Edges::lose ? noticeable : noticeable_share_kept)) {
      observer.warn(edge_warning(tally, scheme, ""));
    }
    if (unresolved(tally) > noticeable_share_rounded) {
      observer.warn(mesh_warning(tally, ""));
    }
  }
}

}  // namespace pspm::ipm

#include "runtime/engines/ipm/projection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pspm::ipm {
namespace {

bool belongs(const SubKernel& route, Part part) {
  return part == Part::all || route.is_birth == (part == Part::newborns);
}

}  // namespace

Projection::Projection(const Model& model, const Mesh& mesh, Plan plan,
                       std::span<const double> parameters, const Scheme& scheme)
    : mesh_(mesh),
      plan_(std::move(plan)),
      backend_(scheme.native ? Backend::native : Backend::interpreter),
      formulas_(model, mesh, parameters) {
  for (const SubKernel& route : plan_) {
    transfers_.emplace_back(model, mesh, route, scheme, formulas_);
  }
}

void Projection::update(std::span<const double> globals, std::span<const double> densities) {
  formulas_.update(globals, densities, backend_);
  for (Transfer& transfer : transfers_) {
    transfer.update();
  }
}

void Projection::apply(std::span<const double> in, std::span<double> out, Part part) {
  constexpr double one = 1;
  std::ranges::fill(out, 0.0);
  for (Transfer& transfer : transfers_) {
    const SubKernel& route = transfer.route();
    if (belongs(route, part)) {
      transfer.add(route.from == nowhere ? &one : &in[mesh_.grids[route.from].first],
                   &out[mesh_.grids[route.to].first]);
    }
  }
}

void Projection::apply_transposed(std::span<const double> in, std::span<double> out, Part part) {
  std::ranges::fill(out, 0.0);
  for (Transfer& transfer : transfers_) {
    const SubKernel& route = transfer.route();
    if (belongs(route, part)) {
      transfer.add_transposed(&in[mesh_.grids[route.to].first],
                              &out[mesh_.grids[route.from].first]);
    }
  }
}

std::vector<Tally> Projection::take_tallies() {
  std::vector<Tally> all;
  for (Transfer& transfer : transfers_) {
    for (Tally& tally : transfer.tallies()) {
      all.push_back(std::exchange(tally, {tally.bands}));
    }
  }
  return all;
}

Values arrivals(const Model& model, const Mesh& mesh, Plan plan, std::span<const double> parameters,
                const Scheme& scheme, std::span<const double> globals, const Observer& observer) {
  Projection projection(model, mesh, std::move(plan), parameters, scheme);
  projection.update(globals);
  Values densities(mesh.cells());
  projection.apply({}, densities);
  for (const Tally& tally : projection.take_tallies()) {
    if (const double share = (tally.below + tally.above) / tally.all; share > 0.01) {
      observer.warn({tally.bands->factor().law.where,
                     fmt::format("{:.3g}% of this group starts outside the domain of '{}'",
                                 100 * share, tally.bands->axis().variable->name),
                     "widen the domain, or use truncated(...)", Severity::warning});
    }
  }
  return densities;
}

}  // namespace pspm::ipm

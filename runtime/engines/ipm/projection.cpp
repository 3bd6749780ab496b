#include "runtime/engines/ipm/projection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pspm::ipm {
namespace {

// A warning needs this share of a start group outside the domain. It is tuned, and weighs a missed
// error against a needless warning.
constexpr double noticeable_share_outside = 0.01;

bool belongs(const SubKernel& sub_kernel, Part part) {
  return part == Part::all || sub_kernel.is_birth == (part == Part::newborns);
}

}  // namespace

Projection::Projection(const Model& model, const Mesh& mesh, Plan plan,
                       std::span<const double> parameters, const Scheme& scheme)
    : mesh_(mesh),
      plan_(std::move(plan)),
      backend_(scheme.native ? Backend::native : Backend::interpreter),
      formulas_(model, mesh, parameters) {
  for (const SubKernel& sub_kernel : plan_) {
    transfers_.emplace_back(model, mesh, sub_kernel, scheme, formulas_);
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
    const SubKernel& sub_kernel = transfer.sub_kernel();
    if (belongs(sub_kernel, part)) {
      transfer.add(sub_kernel.from == nowhere ? &one : &in[mesh_.grids[sub_kernel.from].first],
                   &out[mesh_.grids[sub_kernel.to].first]);
    }
  }
}

void Projection::apply_transposed(std::span<const double> in, std::span<double> out, Part part) {
  std::ranges::fill(out, 0.0);
  for (Transfer& transfer : transfers_) {
    const SubKernel& sub_kernel = transfer.sub_kernel();
    if (belongs(sub_kernel, part)) {
      transfer.add_transposed(&in[mesh_.grids[sub_kernel.to].first],
                              &out[mesh_.grids[sub_kernel.from].first]);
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
    if (const double share = (tally.below + tally.above) / tally.all;
        share > noticeable_share_outside) {
      observer.warn({tally.bands->where(),
                     fmt::format("{:.3g}% of this group starts outside the domain of '{}'",
                                 100 * share, tally.bands->axis().variable->name),
                     "widen the domain, or use truncated(...)", Severity::warning});
    }
  }
  return densities;
}

}  // namespace pspm::ipm

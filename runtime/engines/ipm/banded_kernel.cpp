#include "runtime/engines/ipm/banded_kernel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace pspm::ipm {
namespace {

using Kind = Distribution::Kind;
using Placement = TransitionDensity::Placement;

// A band ends where the tail is below rounding error. That tail joins its outermost bin.
constexpr double last_tail = 0x1p-53;
constexpr double last_score = 8.3;  // a normal's tail beyond this many sd is smaller still

// Under an sd of this many bins, the mean after binning ripples with the place of the true mean.
// The value is tuned: a larger one rounds more kernels that the mesh could resolve.
constexpr double resolved_sd = 0.4321;

// A normal has these quantiles at one sd from its mean. They give any distribution a spread.
constexpr double one_sd_below = 0.1587;
constexpr double one_sd_above = 0.8413;

// This share of a bin lets 0.3 count as the edge between bins of width 0.1.
constexpr double rounding = 1e-9;

// A point within this share of a bin from a midpoint does not count as rounded. It is tuned to
// allow for values that are written with few digits.
constexpr double midpoint_tolerance = 1e-6;

// For derivatives, a point counts as inside up to this share of a bin beyond the domain, so that a
// finite difference at the edge stays smooth. It is tuned.
constexpr double extrapolation_margin = 0.1;

// The size of a kernel is estimated from this many bands, and this much more is reserved. Both are
// tuned: a low estimate costs a reallocation, and a high one memory.
constexpr std::size_t sampled_bands = 16;
constexpr double reserve_factor = 1.25;

bool is_plain_normal(const Distribution& distribution) {
  return (distribution.kind == Kind::normal || distribution.kind == Kind::lognormal) &&
         !distribution.low;
}

// Returns the value that lies this many sd from the centre of a plain normal or lognormal.
double at_score(const Distribution& distribution, std::span<const double> given, double score) {
  const double value = given[0] + score * given[1];
  return distribution.kind == Kind::normal ? value : std::exp(value);
}

}  // namespace

BandedKernel::BandedKernel(const Model& model, const Mesh& mesh, const SubKernel& sub_kernel,
                           const TransitionDensity& transition_density, const Scheme& scheme,
                           Formulas& formulas)
    : transition_density_(transition_density),
      target_(mesh.grids[sub_kernel.to]),
      axis_(target_.axes[transition_density.axis]),
      formulas_(formulas),
      scheme_(scheme),
      table_(transition_density.reads_source ? sub_kernel.from : sub_kernel.to),
      inputs_(inputs_of(transition_density.distribution)),
      cells_{0} {
  for (const Expr node : in_order(inputs_, stays_focal)) {
    if (node->op == Op::column && node->index >= first_variable_column) {
      reads_.push_back(node->index - first_variable_column);
    }
  }
  std::ranges::sort(reads_);
  for (const int read : reads_) {
    const Axis& axis = mesh.grids[table_].axes[read];
    const std::size_t block = cells_.size();
    for (std::size_t i = block; i < block * axis.bins; ++i) {
      cells_.push_back(cells_[i - block] + axis.stride);
    }
  }
  if (std::ranges::all_of(inputs_, [](Expr input) { return input->is_scalar(); })) {
    table_ = no_table;
  }
  for (const Expr input : inputs_) {
    columns_.push_back(formulas.add(table_, input));
  }
  arguments_.resize(cells_.size() * inputs_.size());
  bands_.resize(cells_.size());
  if (is_plain_normal(transition_density.distribution)) {
    const Expr score = apply(Op::abs, model.graph->column(0, 0));
    const Expr tail = 0.5 * apply(Op::erfc, (std::numbers::sqrt2 / 2) * score);
    const bool runs_often = scheme.native && std::ranges::any_of(inputs_, Formulas::varies);
    const Backend backend = runs_often ? Backend::native : Backend::interpreter;
    normal_tail_ = model.graph->compile({"normal_tail", backend, {}, {{0, tail}}})->bind({});
    scores_.resize(axis_.bins + 1);
    tails_.resize(padded(axis_.bins + 1));
  }
}

bool BandedKernel::load_arguments() {
  bool changed = false;
  auto stored = arguments_.begin();
  for (const std::size_t cell : cells_) {
    for (const double* column : columns_) {
      changed = changed || *stored != column[cell];
      *stored++ = column[cell];
    }
  }
  return changed;
}

std::span<const double> BandedKernel::arguments(std::size_t band) const {
  return std::span(arguments_).subspan(band * inputs_.size(), inputs_.size());
}

void BandedKernel::update() {
  if (!load_arguments() && built_) {
    return;
  }
  if (!built_) {
    reserve();
    built_ = true;
  }
  shares_.clear();
  for (std::size_t i = 0; i < bands_.size(); ++i) {
    build(bands_[i], arguments(i));
    if (shares_.size() + axis_.bins > shares_.capacity()) {
      require_memory(static_cast<double>(shares_.size()), target_);
    }
  }
}

// A few bands foretell the size of all, so that a kernel that cannot fit is refused at once.
void BandedKernel::reserve() {
  const std::size_t stride = bands_.size() / sampled_bands + 1;
  double expected = 0;
  for (std::size_t i = stride / 2; i < bands_.size(); i += stride) {
    shares_.clear();
    build(bands_[i], arguments(i));
    expected += static_cast<double>(shares_.size() * stride);
    require_memory(expected, target_);
  }
  shares_.reserve(static_cast<std::size_t>(reserve_factor * expected));
}

double BandedKernel::position(double value) const { return (value - axis_.low) / axis_.width; }

std::size_t BandedKernel::nearest_bin(double position) const {
  return static_cast<std::size_t>(std::clamp(position, 0.0, static_cast<double>(axis_.bins - 1)));
}

bool BandedKernel::loses() const {
  return scheme_.edges == Scheme::Edges::lose ||
         (scheme_.edges == Scheme::Edges::lose_continuous && axis_.kind != Axis::Kind::integer);
}

double* BandedKernel::open(Band& band, std::size_t first, std::size_t last) {
  band.first = first;
  band.size = last - first + 1;
  band.offset = shares_.size();
  shares_.resize(band.offset + band.size);
  return &shares_[band.offset];
}

void BandedKernel::build(Band& band, std::span<const double> given) {
  const Distribution& distribution = transition_density_.distribution;
  band = {};
  if (axis_.kind == Axis::Kind::trait) {
    band.invalid = transition_density_.placement == Placement::snap &&
                   (distribution.kind != Kind::point || given[0] != axis_.low);
    *open(band, 0, 0) = 1;
    return;
  }
  if (distribution.kind == Kind::point && !distribution.low && std::isfinite(given[0])) {
    place_points(band, std::array{Share{given[0], 1}});
    return;
  }
  std::optional<BoundDistribution> bound;
  try {
    bound.emplace(distribution, given);
  } catch (const Error&) {
    band.invalid = true;
    return;
  }
  if (!bound->values().empty()) {
    place_points(band, bound->values());
    return;
  }
  const double sd = is_plain_normal(distribution)
                        ? (at_score(distribution, given, 1) - at_score(distribution, given, -1)) / 2
                        : (bound->quantile(one_sd_above) - bound->quantile(one_sd_below)) / 2;
  const bool narrow = axis_.kind == Axis::Kind::continuous && sd < resolved_sd * axis_.width;
  if (narrow && transition_density_.placement != Placement::snap) {
    // Sharing between bins adds width^2 / 12 more variance than binning does, so the two points
    // move closer together.
    std::vector<Share> pair = bound->classes(2);
    const double mean = pair[0].weight * pair[0].value + pair[1].weight * pair[1].value;
    const double spread = std::sqrt(std::max(0.0, 1 - std::pow(axis_.width / sd, 2) / 12));
    for (Share& point : pair) {
      point.value =
          mean + (point.value - mean) *
                     (transition_density_.placement == Placement::interpolate ? spread : 1);
    }
    place_points(band, pair);
    return;
  }
  band.narrow = narrow && !reads_.empty();
  integrate(band, *bound, given);
  // Under the midpoint rule a sharp bound snaps to the mesh, which would hide its derivative.
  const bool bounded = distribution.low || distribution.kind == Kind::uniform;
  if (scheme_.rule == Scheme::Rule::midpoint &&
      !(bounded && transition_density_.placement == Placement::extrapolate)) {
    use_midpoints(band, *bound);
  }
}

void BandedKernel::place_points(Band& band, std::span<const Share> points) {
  const auto bins = static_cast<double>(axis_.bins);
  const bool snaps = transition_density_.placement == Placement::snap || axis_.bins == 1;
  const auto lower_bin = [&](double value) {
    return snaps ? nearest_bin(position(value) + rounding)
                 : std::min(nearest_bin(position(value) - 0.5), axis_.bins - 2);
  };
  const auto [least, most] = std::ranges::minmax(points, {}, &Share::value);
  double* shares = open(band, lower_bin(least.value), lower_bin(most.value) + (snaps ? 0 : 1));
  const bool extends = transition_density_.placement == Placement::extrapolate;
  const double margin =
      extends && axis_.kind == Axis::Kind::continuous ? extrapolation_margin : rounding;
  for (const auto& [value, weight] : points) {
    const double place = position(value);
    const bool outside = place < -margin || place > bins + margin;
    if (outside) {
      (place < 0 ? band.below : band.above) += weight;
      if (loses()) {
        continue;
      }
    }
    const std::size_t bin = lower_bin(value);
    const double beyond = place - 0.5 - static_cast<double>(bin);
    if (snaps) {
      shares[bin - band.first] += weight;
      band.narrow =
          band.narrow || (!reads_.empty() && !outside && std::abs(beyond) > midpoint_tolerance);
    } else {
      const double upper = extends && !outside ? beyond : std::clamp(beyond, 0.0, 1.0);
      shares[bin - band.first] += weight * (1 - upper);
      shares[bin - band.first + 1] += weight * upper;
    }
  }
}

// The shares are differences of one cumulative sum, so they add up to 1 whatever the tails.
void BandedKernel::integrate(Band& band, const BoundDistribution& bound,
                             std::span<const double> given) {
  const bool normal = is_plain_normal(transition_density_.distribution);
  const double from = normal ? at_score(transition_density_.distribution, given, -last_score)
                             : bound.quantile(last_tail);
  const double to = normal ? at_score(transition_density_.distribution, given, last_score)
                           : bound.quantile(1 - last_tail);
  const std::size_t last = nearest_bin(position(to));
  double* shares = open(band, std::min(last, nearest_bin(position(from))), last);
  if (normal) {
    integrate_normal(given, band, shares);
  } else {
    double passed = band.below = bound.cdf(axis_.edge(band.first));
    for (std::size_t i = 0; i < band.size; ++i) {
      shares[i] = std::max(0.0, bound.cdf(axis_.edge(band.first + i + 1)) - passed);
      passed += shares[i];
    }
    band.above = std::max(0.0, 1 - passed);
  }
  shares[0] += band.first > 0 || !loses() ? band.below : 0;
  shares[band.size - 1] += last + 1 < axis_.bins || !loses() ? band.above : 0;
  band.below = band.first == 0 ? band.below : 0;
  band.above = last + 1 == axis_.bins ? band.above : 0;
}

// Each edge is measured by its nearer tail, which keeps small shares accurate.
void BandedKernel::integrate_normal(std::span<const double> given, Band& band, double* shares) {
  double* scores = scores_[0];
  const bool logarithmic = transition_density_.distribution.kind == Kind::lognormal;
  for (std::size_t i = 0; i <= band.size; ++i) {
    const double edge = axis_.edge(band.first + i);
    scores[i] = ((logarithmic ? std::log(std::max(edge, 0.0)) : edge) - given[0]) / given[1];
  }
  const TableView table{scores_.view().columns, band.size + 1};
  double* tails = tails_.data();
  normal_tail_->run(nullptr, &table, nullptr, &tails);
  for (std::size_t i = 0; i < band.size; ++i) {
    const bool holds_centre = scores[i] < 0 && scores[i + 1] >= 0;
    shares[i] = holds_centre ? 1 - tails[i] - tails[i + 1] : std::abs(tails[i + 1] - tails[i]);
  }
  band.below = scores[0] < 0 ? tails[0] : 1 - tails[0];
  band.above = scores[band.size] < 0 ? 1 - tails[band.size] : tails[band.size];
}

// Logarithms keep a narrow kernel from giving 0/0. One that misses every midpoint stays integrated.
void BandedKernel::use_midpoints(const Band& band, const BoundDistribution& bound) {
  const std::span shares(&shares_[band.offset], band.size);
  const auto log_density = [&](std::size_t i) {
    return bound.log_density(axis_.midpoint(band.first + i));
  };
  double peak = -HUGE_VAL;
  for (std::size_t i = 0; i < band.size; ++i) {
    peak = std::max(peak, log_density(i));
  }
  if (std::isfinite(peak)) {
    const double wanted = total(shares);
    for (std::size_t i = 0; i < band.size; ++i) {
      shares[i] = std::exp(log_density(i) - peak);
    }
    scale(shares, wanted / total(shares));
  }
}

Error BandedKernel::error(std::size_t band) const {
  const std::span<const double> given = arguments(band);
  const std::string& name = axis_.variable->name;
  Diagnostic problem{transition_density_.distribution.where,
                     fmt::format("trait '{}' takes a second value", name),
                     "make it a state with a mesh, and pass it on in the braces of 'fecundity'",
                     Severity::error, "misfit"};
  Expr not_a_number;
  if (const auto nan = std::ranges::find_if(given, [](double x) { return std::isnan(x); });
      nan != given.end()) {
    not_a_number = inputs_[nan - given.begin()];
    problem.message = fmt::format("the new value of '{}' is not a number (NaN)", name);
  } else {
    try {
      const BoundDistribution bound(transition_density_.distribution, given);
    } catch (const Error& refusal) {
      problem = refusal.diagnostics().front();
      problem.message += ",";
    }
  }
  return formulas_.error(not_a_number, table_, cells_[band], problem);
}

}  // namespace pspm::ipm

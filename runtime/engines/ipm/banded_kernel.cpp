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
constexpr double last_score = 8.3;

// In bins. Under this sd, the mean after binning ripples with the place of the true mean.
constexpr double resolved_sd = 0.4321;

// In bins. It lets 0.3 count as the edge between bins of width 0.1.
constexpr double rounding = 1e-9;

bool is_plain_normal(const Distribution& law) {
  return (law.kind == Kind::normal || law.kind == Kind::lognormal) && !law.low;
}

// For a plain normal or lognormal, the value this many sd from the centre.
double at_score(const Distribution& law, std::span<const double> given, double score) {
  const double value = given[0] + score * given[1];
  return law.kind == Kind::normal ? value : std::exp(value);
}

}  // namespace

BandedKernel::BandedKernel(const Model& model, const Mesh& mesh, const SubKernel& route,
                           const TransitionDensity& factor, const Scheme& scheme,
                           Formulas& formulas)
    : factor_(factor),
      target_(mesh.grids[route.to]),
      axis_(target_.axes[factor.axis]),
      formulas_(formulas),
      scheme_(scheme),
      table_(factor.reads_source ? route.from : route.to),
      inputs_(inputs_of(factor.law)),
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
  if (is_plain_normal(factor.law)) {
    const Expr score = apply(Op::abs, model.graph->column(0, 0));
    const Expr tail = 0.5 * apply(Op::erfc, (std::numbers::sqrt2 / 2) * score);
    const bool hot = scheme.native && std::ranges::any_of(inputs_, Formulas::varies);
    const Backend backend = hot ? Backend::native : Backend::interpreter;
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
  const std::size_t stride = bands_.size() / 16 + 1;
  double expected = 0;
  for (std::size_t i = stride / 2; i < bands_.size(); i += stride) {
    shares_.clear();
    build(bands_[i], arguments(i));
    expected += static_cast<double>(shares_.size() * stride);
    require_memory(expected, target_);
  }
  shares_.reserve(static_cast<std::size_t>(1.25 * expected));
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
  const Distribution& distribution = factor_.law;
  band = {};
  if (axis_.kind == Axis::Kind::trait) {
    band.invalid = factor_.placement == Placement::snap &&
                   (distribution.kind != Kind::point || given[0] != axis_.low);
    *open(band, 0, 0) = 1;
    return;
  }
  if (distribution.kind == Kind::point && !distribution.low && std::isfinite(given[0])) {
    place_points(band, std::array{Share{given[0], 1}});
    return;
  }
  std::optional<BoundDistribution> law;
  try {
    law.emplace(distribution, given);
  } catch (const Error&) {
    band.invalid = true;
    return;
  }
  if (!law->values().empty()) {
    place_points(band, law->values());
    return;
  }
  const double sd = is_plain_normal(distribution)
                        ? (at_score(distribution, given, 1) - at_score(distribution, given, -1)) / 2
                        : (law->quantile(0.8413) - law->quantile(0.1587)) / 2;
  const bool narrow = axis_.kind == Axis::Kind::continuous && sd < resolved_sd * axis_.width;
  if (narrow && factor_.placement != Placement::snap) {
    // Sharing between bins adds width^2 / 12 more variance than binning does. Take that back.
    std::vector<Share> pair = law->classes(2);
    const double mean = pair[0].weight * pair[0].value + pair[1].weight * pair[1].value;
    const double spread = std::sqrt(std::max(0.0, 1 - std::pow(axis_.width / sd, 2) / 12));
    for (Share& point : pair) {
      point.value =
          mean + (point.value - mean) * (factor_.placement == Placement::interpolate ? spread : 1);
    }
    place_points(band, pair);
    return;
  }
  band.narrow = narrow && !reads_.empty();
  integrate(band, *law, given);
  // Under the midpoint rule a sharp bound snaps to the mesh, which would hide its derivative.
  const bool bounded = distribution.low || distribution.kind == Kind::uniform;
  if (scheme_.rule == Scheme::Rule::midpoint &&
      !(bounded && factor_.placement == Placement::extrapolate)) {
    use_midpoints(band, *law);
  }
}

void BandedKernel::place_points(Band& band, std::span<const Share> points) {
  const auto bins = static_cast<double>(axis_.bins);
  const bool snaps = factor_.placement == Placement::snap || axis_.bins == 1;
  const auto lower_bin = [&](double value) {
    return snaps ? nearest_bin(position(value) + rounding)
                 : std::min(nearest_bin(position(value) - 0.5), axis_.bins - 2);
  };
  const auto [least, most] = std::ranges::minmax(points, {}, &Share::value);
  double* shares = open(band, lower_bin(least.value), lower_bin(most.value) + (snaps ? 0 : 1));
  const bool extends = factor_.placement == Placement::extrapolate;
  const double margin = extends && axis_.kind == Axis::Kind::continuous ? 0.1 : rounding;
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
      band.narrow = band.narrow || (!reads_.empty() && !outside && std::abs(beyond) > 1e-6);
    } else {
      const double upper = extends && !outside ? beyond : std::clamp(beyond, 0.0, 1.0);
      shares[bin - band.first] += weight * (1 - upper);
      shares[bin - band.first + 1] += weight * upper;
    }
  }
}

// The shares are differences of one cumulative sum, so they add up to 1 whatever the tails.
void BandedKernel::integrate(Band& band, const BoundDistribution& law,
                             std::span<const double> given) {
  const bool normal = is_plain_normal(factor_.law);
  const double from = normal ? at_score(factor_.law, given, -last_score) : law.quantile(last_tail);
  const double to = normal ? at_score(factor_.law, given, last_score) : law.quantile(1 - last_tail);
  const std::size_t last = nearest_bin(position(to));
  double* shares = open(band, std::min(last, nearest_bin(position(from))), last);
  if (normal) {
    integrate_normal(given, band, shares);
  } else {
    double passed = band.below = law.cdf(axis_.edge(band.first));
    for (std::size_t i = 0; i < band.size; ++i) {
      shares[i] = std::max(0.0, law.cdf(axis_.edge(band.first + i + 1)) - passed);
      passed += shares[i];
    }
    band.above = std::max(0.0, 1 - passed);
  }
  shares[0] += band.first > 0 || !loses() ? band.below : 0;
  shares[band.size - 1] += last + 1 < axis_.bins || !loses() ? band.above : 0;
  band.below = band.first == 0 ? band.below : 0;
  band.above = last + 1 == axis_.bins ? band.above : 0;
}

// Works with the nearer tail at each edge, which keeps small shares accurate.
void BandedKernel::integrate_normal(std::span<const double> given, Band& band, double* shares) {
  double* scores = scores_[0];
  const bool logarithmic = factor_.law.kind == Kind::lognormal;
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

// In logarithms, lest a narrow kernel give 0/0. One that misses every midpoint stays integrated.
void BandedKernel::use_midpoints(const Band& band, const BoundDistribution& law) {
  const std::span shares(&shares_[band.offset], band.size);
  const auto log_density = [&](std::size_t i) {
    return law.log_density(axis_.midpoint(band.first + i));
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
  Diagnostic problem{factor_.law.where, fmt::format("trait '{}' takes a second value", name),
                     "make it a state with a mesh, and pass it on in the braces of 'fecundity'",
                     Severity::error, "misfit"};
  Expr not_a_number;
  if (const auto nan = std::ranges::find_if(given, [](double x) { return std::isnan(x); });
      nan != given.end()) {
    not_a_number = inputs_[nan - given.begin()];
    problem.message = fmt::format("the new value of '{}' is not a number (NaN)", name);
  } else {
    try {
      const BoundDistribution law(factor_.law, given);
    } catch (const Error& refusal) {
      problem = refusal.diagnostics().front();
      problem.message += ",";
    }
  }
  return formulas_.error(not_a_number, table_, cells_[band], problem);
}

}  // namespace pspm::ipm

#include "runtime/engines/ipm/transfer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm::ipm {
namespace {

// Calls visit(element, output position, band) for each element of a contraction's input, in order.
template <class Loop, class Visit>
void for_each_element(std::span<const Loop> loops, std::size_t& element, std::size_t output,
                      std::size_t band, const Visit& visit) {
  const Loop loop = loops.back();
  for (std::size_t i = 0; i < loop.count; ++i) {
    if (loops.size() == 1) {
      visit(element++, output, band);
    } else {
      for_each_element(loops.first(loops.size() - 1), element, output, band, visit);
    }
    output += loop.output_stride;
    band += loop.band_stride;
  }
}

template <class Loop, class Visit>
void for_each_element(const std::vector<Loop>& loops, const Visit& visit) {
  std::size_t element = 0;
  for_each_element(std::span(loops), element, 0, 0, visit);
}

template <class Shape>
double size_of(const Shape& shape) {
  double size = 1;
  for (const auto& dimension : shape) {
    size *= static_cast<double>(dimension.bins);
  }
  return size;
}

bool reads(const BandedKernel& bands, int axis, bool of_source) {
  return bands.transition_density().reads_source == of_source &&
         std::ranges::count(bands.reads(), axis) > 0;
}

}  // namespace

Transfer::Transfer(const Model& model, const Mesh& mesh, const SubKernel& sub_kernel,
                   const Scheme& scheme, Formulas& formulas)
    : sub_kernel_(sub_kernel),
      source_(sub_kernel.from == nowhere ? nullptr : &mesh.grids[sub_kernel.from]),
      target_(mesh.grids[sub_kernel.to]),
      formulas_(formulas),
      weights_(formulas.add(sub_kernel.from, sub_kernel.weight)) {
  static_assert(nowhere == no_table);
  for (const Limit& limit : sub_kernel.limits) {
    limits_.push_back(
        limit.value == sub_kernel.weight ? weights_ : formulas.add(sub_kernel.from, limit.value));
  }
  for (const TransitionDensity& transition_density : sub_kernel.transition_densities) {
    kernels_.emplace_back(model, mesh, sub_kernel, transition_density, scheme, formulas);
  }
  plan_contractions();
}

Transfer::Shape Transfer::still_needed(const Shape& shape, std::span<BandedKernel* const> pending) {
  Shape kept = shape;
  std::erase_if(kept, [&](const Dimension& dimension) {
    return dimension.of_source && std::ranges::none_of(pending, [&](const BandedKernel* bands) {
             return reads(*bands, dimension.axis, true);
           });
  });
  return kept;
}

// The order is greedy. Of the transition densities whose arguments are known, the one that leaves
// the smallest array comes next.
void Transfer::plan_contractions() {
  const auto shape_of = [](const Grid* grid, bool of_source) {
    Shape shape;
    for (int axis = 0; grid != nullptr && axis < std::ssize(grid->axes); ++axis) {
      shape.push_back({axis, of_source, grid->axes[axis].bins});
    }
    return shape;
  };
  std::vector<BandedKernel*> pending;
  for (BandedKernel& bands : kernels_) {
    pending.push_back(&bands);
  }
  Shape shape = shape_of(source_, true);
  if (const Shape needed = still_needed(shape, pending); needed != shape) {
    add_contraction(shape, needed, nullptr);
    shape = needed;
  }
  while (!pending.empty()) {
    BandedKernel* best = nullptr;
    Shape best_output;
    for (BandedKernel* bands : pending) {
      std::vector<BandedKernel*> others = pending;
      std::erase(others, bands);
      const bool ready = std::ranges::none_of(others, [&](const BandedKernel* other) {
        return reads(*bands, other->transition_density().axis, false);
      });
      Shape output = still_needed(shape, others);
      output.insert(output.begin(), {bands->transition_density().axis, false, bands->axis().bins});
      if (ready && (best == nullptr || size_of(output) < size_of(best_output))) {
        best = bands;
        best_output = output;
      }
    }
    add_contraction(shape, best_output, best);
    shape = best_output;
    std::erase(pending, best);
  }
  if (const Shape wanted = shape_of(&target_, false); shape != wanted || contractions_.empty()) {
    add_contraction(shape, wanted, nullptr);
  }
}

void Transfer::add_contraction(const Shape& input, const Shape& output, BandedKernel* bands) {
  const auto stride_in = [](const Shape& shape, const Dimension& dimension) {
    const auto found = std::ranges::find(shape, dimension);
    return found == shape.end() ? 0
                                : static_cast<std::size_t>(size_of(Shape(shape.begin(), found)));
  };
  Shape arguments;
  if (bands != nullptr) {
    const bool of_source = bands->transition_density().reads_source;
    for (const int axis : bands->reads()) {
      arguments.push_back({axis, of_source, (of_source ? *source_ : target_).axes[axis].bins});
    }
    tallies_.push_back({bands});
  }
  require_memory(size_of(input), target_);
  Contraction contraction{{}, bands, Values(static_cast<std::size_t>(size_of(input)))};
  for (const Dimension& dimension : input) {
    contraction.loops.push_back(
        {dimension.bins, stride_in(output, dimension), stride_in(arguments, dimension)});
  }
  if (input.empty()) {
    contraction.loops.push_back({1, 0, 0});
  }
  contractions_.push_back(std::move(contraction));
}

void Transfer::update() {
  for (BandedKernel& bands : kernels_) {
    bands.update();
  }
}

// Only the cells that hold somebody count. The error names the first one.
void Transfer::check_limits(const double* densities) const {
  const std::size_t cells = contractions_.front().input.size();
  std::size_t first = cells;
  std::size_t broken = 0;
  for (std::size_t i = 0; i < limits_.size(); ++i) {
    const double* values = limits_[i];
    const double most = sub_kernel_.limits[i].most;
    for (std::size_t cell = 0; cell < first; ++cell) {
      if (!(values[cell] >= 0 && values[cell] <= most) && densities[cell] != 0) {
        first = cell;
        broken = i;
      }
    }
  }
  if (first == cells) {
    return;
  }
  const Limit& limit = sub_kernel_.limits[broken];
  const double value = limits_[broken][first];
  throw formulas_.error(
      std::isnan(value) ? limit.value : Expr(), sub_kernel_.from, first,
      {limit.where,
       fmt::format("{} is {}", limit.name,
                   std::isnan(value) ? "not a number (NaN)" : fmt::format("{}", value)),
       limit.most < 2 ? "a probability must be between 0 and 1 in every bin"
                      : "it must be finite, and not negative"});
}

void Transfer::add(const double* from, double* to) {
  check_limits(from);
  Values& weighted = contractions_.front().input;
  for (std::size_t cell = 0; cell < weighted.size(); ++cell) {
    // A weight such as 1 - 0.7 - 0.3 may round below 0.
    weighted[cell] = from[cell] != 0 ? from[cell] * std::max(0.0, weights_[cell]) : 0;
  }
  auto tally = tallies_.begin();
  for (std::size_t s = 0; s < contractions_.size(); ++s) {
    const Contraction& contraction = contractions_[s];
    double* out = to;
    if (s + 1 < contractions_.size()) {
      std::ranges::fill(contractions_[s + 1].input, 0.0);
      out = contractions_[s + 1].input.data();
    }
    if (contraction.bands == nullptr) {
      for_each_element(contraction.loops,
                       [&](auto i, auto place, auto) { out[place] += contraction.input[i]; });
      continue;
    }
    for_each_element(contraction.loops, [&](auto i, auto place, auto index) {
      const double mass = contraction.input[i];
      if (mass == 0) {
        return;
      }
      const Band& band = (*contraction.bands)[index];
      if (band.invalid) {
        throw contraction.bands->error(index);
      }
      add_scaled(mass, contraction.bands->shares(band), out + place + band.first);
      tally->all += mass;
      tally->below += mass * band.below;
      tally->above += mass * band.above;
      tally->narrow += band.narrow ? mass : 0;
    });
    ++tally;
  }
}

void Transfer::add_transposed(const double* to, double* from) {
  const double* out = to;
  for (auto contraction = contractions_.rbegin(); contraction != contractions_.rend();
       ++contraction) {
    for_each_element(contraction->loops, [&](auto i, auto place, auto index) {
      if (contraction->bands == nullptr) {
        contraction->input[i] = out[place];
      } else {
        const Band& band = (*contraction->bands)[index];
        contraction->input[i] =
            band.invalid ? NAN : dot(contraction->bands->shares(band), out + place + band.first);
      }
    });
    out = contraction->input.data();
  }
  for (std::size_t cell = 0; cell < contractions_.front().input.size(); ++cell) {
    from[cell] += weights_[cell] == 0 ? 0 : weights_[cell] * out[cell];
  }
}

}  // namespace pspm::ipm

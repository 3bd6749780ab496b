#include "runtime/engines/ipm/transfer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm::ipm {
namespace {

// Calls visit(element, output position, band) for each element of a stage's input, in order.
template <class Loop, class Visit>
void walk(std::span<const Loop> loops, std::size_t& element, std::size_t output, std::size_t band,
          const Visit& visit) {
  const Loop loop = loops.back();
  for (std::size_t i = 0; i < loop.count; ++i) {
    if (loops.size() == 1) {
      visit(element++, output, band);
    } else {
      walk(loops.first(loops.size() - 1), element, output, band, visit);
    }
    output += loop.output_stride;
    band += loop.band_stride;
  }
}

template <class Loop, class Visit>
void walk(const std::vector<Loop>& loops, const Visit& visit) {
  std::size_t element = 0;
  walk(std::span(loops), element, 0, 0, visit);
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
  return bands.factor().reads_source == of_source && std::ranges::count(bands.reads(), axis) > 0;
}

}  // namespace

Transfer::Transfer(const Model& model, const Mesh& mesh, const SubKernel& route,
                   const Scheme& scheme, Formulas& formulas)
    : route_(route),
      source_(route.from == nowhere ? nullptr : &mesh.grids[route.from]),
      target_(mesh.grids[route.to]),
      formulas_(formulas),
      weights_(formulas.add(route.from, route.weight)) {
  static_assert(nowhere == no_table);
  for (const Limit& limit : route.limits) {
    limits_.push_back(limit.value == route.weight ? weights_
                                                  : formulas.add(route.from, limit.value));
  }
  for (const TransitionDensity& factor : route.factors) {
    factors_.emplace_back(model, mesh, route, factor, scheme, formulas);
  }
  plan_stages();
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

// Greedy: of the factors whose arguments are known, take the one that leaves the smallest array.
void Transfer::plan_stages() {
  const auto shape_of = [](const Grid* grid, bool of_source) {
    Shape shape;
    for (int axis = 0; grid != nullptr && axis < std::ssize(grid->axes); ++axis) {
      shape.push_back({axis, of_source, grid->axes[axis].bins});
    }
    return shape;
  };
  std::vector<BandedKernel*> pending;
  for (BandedKernel& bands : factors_) {
    pending.push_back(&bands);
  }
  Shape shape = shape_of(source_, true);
  if (const Shape needed = still_needed(shape, pending); needed != shape) {
    add_stage(shape, needed, nullptr);
    shape = needed;
  }
  while (!pending.empty()) {
    BandedKernel* best = nullptr;
    Shape best_output;
    for (BandedKernel* bands : pending) {
      std::vector<BandedKernel*> others = pending;
      std::erase(others, bands);
      const bool ready = std::ranges::none_of(others, [&](const BandedKernel* other) {
        return reads(*bands, other->factor().axis, false);
      });
      Shape output = still_needed(shape, others);
      output.insert(output.begin(), {bands->factor().axis, false, bands->axis().bins});
      if (ready && (best == nullptr || size_of(output) < size_of(best_output))) {
        best = bands;
        best_output = output;
      }
    }
    add_stage(shape, best_output, best);
    shape = best_output;
    std::erase(pending, best);
  }
  if (const Shape wanted = shape_of(&target_, false); shape != wanted || stages_.empty()) {
    add_stage(shape, wanted, nullptr);
  }
}

void Transfer::add_stage(const Shape& input, const Shape& output, BandedKernel* bands) {
  const auto stride_in = [](const Shape& shape, const Dimension& dimension) {
    const auto found = std::ranges::find(shape, dimension);
    return found == shape.end() ? 0
                                : static_cast<std::size_t>(size_of(Shape(shape.begin(), found)));
  };
  Shape arguments;
  if (bands != nullptr) {
    const bool of_source = bands->factor().reads_source;
    for (const int axis : bands->reads()) {
      arguments.push_back({axis, of_source, (of_source ? *source_ : target_).axes[axis].bins});
    }
    tallies_.push_back({bands});
  }
  require_memory(size_of(input), target_);
  Stage stage{{}, bands, Values(static_cast<std::size_t>(size_of(input)))};
  for (const Dimension& dimension : input) {
    stage.loops.push_back(
        {dimension.bins, stride_in(output, dimension), stride_in(arguments, dimension)});
  }
  if (input.empty()) {
    stage.loops.push_back({1, 0, 0});
  }
  stages_.push_back(std::move(stage));
}

void Transfer::update() {
  for (BandedKernel& bands : factors_) {
    bands.update();
  }
}

void Transfer::check_limits(std::size_t cell) const {
  for (std::size_t i = 0; i < limits_.size(); ++i) {
    const Limit& limit = route_.limits[i];
    const double value = limits_[i][cell];
    if (!(value >= 0 && value <= limit.most)) {
      throw formulas_.error(
          std::isnan(value) ? limit.value : Expr(), route_.from, cell,
          {limit.where,
           fmt::format("{} is {}", limit.name,
                       std::isnan(value) ? "not a number (NaN)" : fmt::format("{}", value)),
           limit.most < 2 ? "a probability must be between 0 and 1 in every bin"
                          : "it must be finite, and not negative"});
    }
  }
}

void Transfer::add(const double* from, double* to) {
  Values& weighted = stages_.front().input;
  for (std::size_t cell = 0; cell < weighted.size(); ++cell) {
    weighted[cell] = 0;
    if (from[cell] != 0) {
      check_limits(cell);
      weighted[cell] =
          from[cell] * std::max(0.0, weights_[cell]);  // 1 - 0.7 - 0.3 may round below 0
    }
  }
  auto tally = tallies_.begin();
  for (std::size_t s = 0; s < stages_.size(); ++s) {
    const Stage& stage = stages_[s];
    double* out = to;
    if (s + 1 < stages_.size()) {
      std::ranges::fill(stages_[s + 1].input, 0.0);
      out = stages_[s + 1].input.data();
    }
    if (stage.bands == nullptr) {
      walk(stage.loops, [&](auto i, auto place, auto) { out[place] += stage.input[i]; });
      continue;
    }
    walk(stage.loops, [&](auto i, auto place, auto index) {
      const double mass = stage.input[i];
      if (mass == 0) {
        return;
      }
      const Band& band = (*stage.bands)[index];
      if (band.invalid) {
        throw stage.bands->error(index);
      }
      add_scaled(mass, stage.bands->shares(band), out + place + band.first);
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
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    walk(stage->loops, [&](auto i, auto place, auto index) {
      if (stage->bands == nullptr) {
        stage->input[i] = out[place];
      } else {
        const Band& band = (*stage->bands)[index];
        stage->input[i] =
            band.invalid ? NAN : dot(stage->bands->shares(band), out + place + band.first);
      }
    });
    out = stage->input.data();
  }
  for (std::size_t cell = 0; cell < stages_.front().input.size(); ++cell) {
    from[cell] += weights_[cell] == 0 ? 0 : weights_[cell] * out[cell];
  }
}

}  // namespace pspm::ipm

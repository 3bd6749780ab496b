#include "runtime/analysis/evolution/selection.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/branches.hpp"

namespace pspm::evolution {
namespace {

constexpr double no_selection = 1e-9;  // a change in fitness over a trait's whole range
constexpr double flat = 1e-6;

VectorXd joined(const VectorXd& first, const VectorXd& second) {
  VectorXd both(first.size() + second.size());
  both.head(first.size()) = first;
  both.tail(second.size()) = second;
  return both;
}

}  // namespace

Selection::Selection(const Model& model, const Settings& settings, const Options& options,
                     const Observer& observer, std::optional<ParameterRange> varied)
    : lineage(model, settings, options),
      alone(lineage, 1, false, options.equilibria, observer, varied),
      arena(lineage, 1, true, options.equilibria, observer, varied),
      observer_(observer),
      varied_(std::move(varied)) {}

void Selection::warn(std::string message, std::string hint) const {
  observer_.warn({{}, std::move(message), std::move(hint), Severity::warning});
}

std::vector<std::vector<VectorXd>> Selection::branches(const VectorXd& others) {
  const ParameterRange& range = lineage.traits[0].range;
  std::vector<VectorXd> seeds;
  // The resident may persist in only a part of the range.
  for (const int parts : {2, 16}) {
    for (int i = 0; i <= parts && (parts == 2 || seeds.empty()); ++i) {
      const double value =
          parts == 2 ? range.levels().at(i) : std::lerp(range.from, range.to, 1.0 * i / parts);
      std::ranges::copy(alone.search(joined(VectorXd::Constant(1, value), others)),
                        std::back_inserter(seeds));
    }
  }
  equilibrium::Describer plain(alone.histories.model, *alone.system, false, observer_);
  equilibrium::Region region{*alone.system, plain, {range}, observer_};
  if (varied_) {
    region.ranges.push_back(*varied_);
  }
  std::vector<std::vector<VectorXd>> curves;
  trace_branches(region, 0, seeds, [&](const equilibrium::Branch& branch) {
    std::vector<VectorXd> curve;
    for (const equilibrium::BranchPoint& station : branch) {
      if (!(station.at[alone.abundance(0)] > 0)) {
        continue;
      }
      const VectorXd point = arena.lift(alone, station.at, {0});
      if (const auto middle =
              curve.empty() ? std::nullopt : arena.settle((curve.back() + point) / 2)) {
        curve.push_back(*middle);
      }
      curve.push_back(point);
    }
    if (!curve.empty()) {
      curves.push_back(std::move(curve));
    }
  });
  has_residents_ |= !curves.empty();
  return curves;
}

equilibrium::PseudoArclength Selection::continuation(const VectorXd& point,
                                                     const std::vector<Index>& also) {
  const Index size = arena.system->size();
  std::vector<Index> equations = arena.system->active(point);
  for (Index i = 0; i < arena.traits(); ++i) {
    equations.push_back(size + i);
  }
  std::vector<Index> free = equations;
  free.insert(free.end(), also.begin(), also.end());
  const equilibrium::Scale scale = arena.scale_at(point);
  const auto evaluate = [this, free, scale, size](const VectorXd& at) {
    const equilibrium::Residuals balance = arena.system->evaluate(at);
    const VectorXd gradients = arena.gradients(at);
    equilibrium::Residuals all{joined(balance.values, gradients),
                               MatrixXd::Zero(size + arena.traits(), at.size())};
    all.jacobian.topRows(size) = balance.jacobian;
    for (const Index i : free) {
      const double step = (arena.system->is_map ? 1e-3 : 1e-6) * scale.at(at)[i];
      all.jacobian.col(i).tail(arena.traits()) =
          (arena.gradients(at + step * VectorXd::Unit(at.size(), i)) - gradients) / step;
    }
    return all;
  };
  equilibrium::PseudoArclength made = tracer_for(*arena.system, equations, free, scale);
  made.evaluate = evaluate;
  for (Index i = 0; i < arena.traits(); ++i) {
    made.bounds.push_back({size + i, lineage.traits[i].range.from, -1});
    made.bounds.push_back({size + i, lineage.traits[i].range.to, 1});
  }
  return made;
}

void Selection::add(const VectorXd& point, std::vector<VectorXd>& found) const {
  const auto is_same = [&](const VectorXd& known) {
    const VectorXd gap = (known - point).cwiseQuotient(arena.scale_at(point).at(point)).cwiseAbs();
    return gap.segment(arena.first_trait(0), arena.traits()).maxCoeff() < 1e-5 &&
           gap[arena.abundance(0)] < 1e-2;
  };
  if (std::ranges::none_of(found, is_same)) {
    found.push_back(point);
  }
}

// The Illinois rule, between two neighbours on a branch.
std::optional<VectorXd> Selection::close_in(VectorXd low, VectorXd high, double at_low,
                                            double at_high) {
  const Index trait = arena.first_trait(0);
  const double close = (arena.system->is_map ? 1e-6 : 1e-10) * arena.widths()[0];
  for (int round = 0; round < 100 && std::abs(high[trait] - low[trait]) > close && at_high != 0;
       ++round) {
    const auto middle = arena.settle(low + (high - low) * (at_low / (at_low - at_high)));
    if (!middle) {
      return std::nullopt;
    }
    const double gradient = arena.gradients(*middle)[0];
    const bool has_stalled = std::abs((*middle - high)[trait]) < close / 10 &&
                             std::abs(gradient) * arena.widths()[0] < flat;
    if ((gradient > 0) != (at_high > 0)) {
      low = high;
      at_low = at_high;
    } else {
      at_low /= 2;
    }
    high = *middle;
    at_high = has_stalled ? 0 : gradient;
  }
  return high;
}

void Selection::scan(const std::vector<VectorXd>& curve, std::vector<VectorXd>& found) {
  const ParameterRange& range = lineage.traits[0].range;
  std::vector<double> gradients;
  for (const VectorXd& point : curve) {
    const double gradient = arena.gradients(point)[0];
    gradients.push_back(std::abs(gradient) * arena.widths()[0] < no_selection ? 0 : gradient);
  }
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const double value = curve[i][arena.first_trait(0)];
    const bool is_in_neutral_stretch =
        (i > 0 && gradients[i - 1] == 0) || (i + 1 < curve.size() && gradients[i + 1] == 0);
    if (gradients[i] == 0 && is_in_neutral_stretch) {
      warn(
          fmt::format("over all or a part of its range, '{}' has no effect on fitness", range.name),
          arena.system->is_map ? "a threshold has an effect only when it passes a bin or a "
                                 "season's end; try a wider range"
                               : "no singular strategy is listed there; --gradient shows where");
    } else if (gradients[i] == 0) {
      add(curve[i], found);
    } else if (i > 0 && gradients[i - 1] * gradients[i] < 0) {
      if (const auto point = close_in(curve[i - 1], curve[i], gradients[i - 1], gradients[i])) {
        add(*point, found);
      } else {
        warn(fmt::format("a singular strategy near {} = {:.4g} could not be located", range.name,
                         value),
             "the equilibrium turns back there; try a narrower range");
      }
    }
  }
}

// Newton's method from a lattice of starts.
void Selection::search_lattice(const VectorXd& others, std::vector<VectorXd>& found) {
  const Index count = arena.traits();
  const int side = count == 2 ? 5 : count == 3 ? 3 : count < 7 ? 2 : 1;
  const auto starts = static_cast<int>(std::pow(side, count));
  for (int start = 0; start < starts; ++start) {
    observer_.progress(1.0 * start / starts);
    VectorXd values(count);
    for (int i = 0, digits = start; i < count; ++i, digits /= side) {
      const ParameterRange& range = lineage.traits[i].range;
      values[i] = std::lerp(range.from, range.to, (digits % side + 0.5) / side);
    }
    for (const VectorXd& resident : alone.search(joined(values, others))) {
      has_residents_ = true;
      const VectorXd guess = arena.lift(alone, resident, {0});
      equilibrium::PseudoArclength newton = continuation(guess);
      const auto point = newton.settle(guess);
      if (point && point->at[arena.abundance(0)] > 1e-9 * guess[arena.abundance(0)] &&
          newton.is_isolated(*point)) {
        add(point->at, found);
      }
    }
  }
}

std::vector<VectorXd> Selection::singular_points(const VectorXd& others, TableSink* gradients) {
  std::vector<VectorXd> found;
  if (arena.traits() == 1) {
    const auto curves = branches(others);
    for (const auto& curve : curves) {
      scan(curve, found);
    }
    if (gradients != nullptr) {
      write_gradients(curves, *gradients);
    }
  } else {
    search_lattice(others, found);
  }
  if (found.empty() && !varied_) {
    warn(has_residents_ ? "no singular strategy was found in this range"
                        : "the population persists nowhere in this range",
         has_residents_ ? "selection leads out of it, or to extinction; --radiate shows the way"
                        : "try another range");
  }
  std::ranges::stable_sort(found, {},
                           [this](const VectorXd& point) { return point[arena.first_trait(0)]; });
  return found;
}

std::vector<Heading> Selection::strategy_headings() const {
  std::vector<Heading> headings;
  std::ranges::transform(lineage.traits, std::back_inserter(headings),
                         &EvolvingPopulations::Trait::heading);
  headings.push_back({"kind"});
  std::ranges::copy(alone.describer->headings(), std::back_inserter(headings));
  headings.insert(headings.end(), {{"curvature"}, {"convergence"}});
  return headings;
}

void Selection::describe_residents(const VectorXd& point, std::vector<Cell>& row) {
  const VectorXd own = alone.lift(arena, point, {0});
  std::ranges::move(alone.describer->describe(own, alone.describer->spectrum(own)).cells,
                    std::back_inserter(row));
}

void Selection::describe_strategy(const VectorXd& point, std::vector<Cell>& row) {
  for (const double value : arena.traits_of(point, 0)) {
    row.emplace_back(value);
  }
  // Mutations are taken to be in proportion to each trait's range.
  const VectorXd units = arena.widths() / arena.widths()[0];
  const auto largest = [&](const MatrixXd& jacobian) {
    return rightmost(units.asDiagonal() * jacobian * units.asDiagonal());
  };
  const double curvature = largest(arena.curvature(point, 0));
  const double convergence = largest(arena.convergence(point));
  const double least = flat / (arena.widths()[0] * arena.widths()[0]);
  if (std::abs(curvature) < least || std::abs(convergence) < least) {
    warn("fitness is flat to second order at a singular strategy",
         "its kind is in doubt; look at --pip");
  }
  const bool is_invadable = curvature > least;
  row.emplace_back().emplace<std::string>(convergence < 0
                                              ? (is_invadable ? "branching" : "css")
                                              : (is_invadable ? "repeller" : "garden_of_eden"));
  describe_residents(point, row);
  row.emplace_back(curvature);
  row.emplace_back(convergence);
}

void Selection::write_gradients(const std::vector<std::vector<VectorXd>>& curves,
                                TableSink& results) {
  std::vector<Heading> headings{{"branch"}, lineage.traits[0].heading, {"gradient"}, {"curvature"}};
  for (const Quantity& output : lineage.model.outputs) {
    headings.push_back({output.name, output.unit});
  }
  results.begin(headings);
  double number = 0;
  for (const auto& curve : curves) {
    ++number;
    for (const VectorXd& point : curve) {
      std::vector<double> values{number, point[arena.first_trait(0)], arena.gradients(point)[0],
                                 arena.curvature(point, 0)(0, 0)};
      std::ranges::copy(arena.system->outputs(point), std::back_inserter(values));
      results.row(std::vector<Cell>(values.begin(), values.end()));
    }
  }
}

}  // namespace pspm::evolution

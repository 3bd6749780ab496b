#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/curves.hpp"
#include "runtime/analysis/equilibrium/systems.hpp"

namespace pspm::equilibrium {
namespace {

// Every combination of levels.
std::vector<VectorXd> nodes_of(const std::vector<ParameterRange>& ranges) {
  std::vector<VectorXd> nodes;
  for (const double x : ranges[0].levels()) {
    if (ranges.size() == 1) {
      nodes.emplace_back(VectorXd::Constant(1, x));
      continue;
    }
    for (const double y : ranges[1].levels()) {
      nodes.emplace_back(Eigen::Vector2d(x, y));
    }
  }
  return nodes;
}

class Diagram {
 public:
  Diagram(const Model& model, const Region& region, TableSink& results)
      : region_(region), results_(results), is_plane_(region.ranges.size() == 2) {
    std::vector<Heading> headings{{"branch"}};
    for (const ParameterRange& range : region.ranges) {
      headings.push_back({range.name, model.parameters[find_parameter(model, range.name)].unit});
    }
    std::ranges::copy(region.describer.headings(), std::back_inserter(headings));
    headings.insert(headings.end(), {{"point"}, {"frequency"}});
    if (is_plane_) {
      headings.push_back({"borders_stable"});
    }
    results.begin(headings);
  }

  void draw() {
    std::vector<VectorXd> seeds;
    std::optional<Error> failure;
    for (const VectorXd& values : nodes_of(region_.ranges)) {
      search(values, seeds, failure);
    }
    if (seeds.empty() && failure) {
      throw Error(*failure);
    }
    if (!is_plane_) {
      trace_branches(region_, 0, seeds, [&](const Branch& branch) { write(branch); });
      return;
    }
    for (const Index held : {0, 1}) {
      for (const double level : region_.ranges[held].levels()) {
        std::vector<VectorXd> on_line;
        std::ranges::copy_if(seeds, std::back_inserter(on_line), [&](const VectorXd& seed) {
          return seed[region_.system.size() + held] == level;
        });
        trace_branches(region_, 1 - held, on_line,
                       [&](const Branch& branch) { add_curves(branch, held); });
      }
    }
    if (branches_ == 0) {
      region_.observer.warn({{},
                             "no special point lies on the edges or the middle lines of this plane",
                             "try other ranges",
                             Severity::warning});
    }
  }

 private:
  // The emptiest come first, so that branches start where populations do.
  void search(const VectorXd& values, std::vector<VectorXd>& seeds,
              std::optional<Error>& failure) const {
    try {
      std::ranges::reverse_copy(find_equilibria(region_.system, values, region_.observer),
                                std::back_inserter(seeds));
    } catch (const Error& error) {
      failure = error;
      const Diagnostic& cause = error.diagnostics().at(0);
      region_.observer.warn(
          {cause.where,
           fmt::format("at {}: {}", region_.place(region_.system.start(values)), cause.message),
           cause.hint, Severity::warning});
    }
  }

  void add_curves(const Branch& branch, Index held) {
    for (const BranchPoint& seed : branch) {
      const auto has_seed = [&](const Branch& curve) {
        return passes_through(region_, curve, seed);
      };
      if (seed.special != Special::none && std::ranges::none_of(curves_, has_seed)) {
        write(curves_.emplace_back(trace_curve(region_, seed, held)));
      }
    }
  }

  void write(const Branch& branch) {
    constexpr std::array names{"", "transcritical", "fold", "hopf", "flip", "torus"};
    branches_ += branch.empty() ? 0 : 1;
    for (const BranchPoint& station : branch) {
      std::vector<Cell> row(1, number_cell(branches_));
      const auto values = station.at.tail(std::ssize(region_.ranges));
      row.insert(row.end(), values.begin(), values.end());
      const auto description = region_.describer.describe(station.at, station.spectrum);
      row.insert(row.end(), description.cells.begin(), description.cells.end());
      row.emplace_back();
      if (station.special != Special::none) {
        row.back().emplace<std::string>(names.at(static_cast<std::size_t>(station.special)));
      }
      row.emplace_back(number_cell(station.root.imag() > 0 ? station.root.imag() : NAN));
      if (is_plane_) {
        row.emplace_back(
            number_cell(station.spectrum ? static_cast<double>(!description.repels) : NAN));
      }
      results_.row(row);
    }
  }

  const Region& region_;
  TableSink& results_;
  bool is_plane_;
  double branches_ = 0;
  std::vector<Branch> curves_;
};

}  // namespace

std::vector<int> varied_parameters(const Model& model, const Settings& settings,
                                   const std::vector<ParameterRange>& ranges) {
  if (ranges.empty() || ranges.size() > 2) {
    throw usage_error("continuation needs one or two parameters", "add: --vary NAME=FROM..TO",
                      "missing-argument");
  }
  std::vector<int> varied;
  for (const ParameterRange& range : ranges) {
    const int index = find_parameter(model, range.name);
    if (model.parameters[index].compiled_in) {
      throw Error(Fault::usage, model.parameters[index].where,
                  fmt::format("'{}' fixes the size of an array, and cannot vary", range.name), {},
                  "fixed-size");
    }
    if (!std::isnormal(range.to - range.from) || (!varied.empty() && varied[0] == index)) {
      throw usage_error(
          fmt::format("'{}' must vary once, between two different numbers", range.name), {},
          "flag-value");
    }
    varied.push_back(index);
  }
  for (unsigned corner = 0; corner < 4; ++corner) {
    Settings there = settings;
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      there.values[ranges[i].name] = ((corner >> i) & 1U) != 0 ? ranges[i].to : ranges[i].from;
    }
    resolve_parameters(model, there);
  }
  return varied;
}

void write_continuation(const Model& model, const Settings& settings,
                        const std::vector<ParameterRange>& ranges, const Options& options,
                        TableSink& results, const Observer& observer) {
  const std::vector<int> varied = varied_parameters(model, settings, ranges);
  const auto system = make_system(model, settings, varied, nodes_of(ranges), options, observer);
  Describer describer(model, *system, options.stability, observer);
  const Region region{*system, describer, ranges, observer, options.points};
  Diagram(model, region, results).draw();
}

}  // namespace pspm::equilibrium

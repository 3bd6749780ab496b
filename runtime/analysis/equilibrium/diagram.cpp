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

class DiagramTracer {
 public:
  DiagramTracer(const Region& region, BifurcationDiagram& diagram,
                const OnPartial<BifurcationDiagram>& on_partial)
      : region_(region), diagram_(diagram), on_partial_(on_partial) {}

  void run() {
    std::vector<VectorXd> seeds;
    std::optional<Error> failure;
    for (const VectorXd& values : nodes_of(region_.ranges)) {
      search(values, seeds, failure);
    }
    if (seeds.empty() && failure) {
      throw Error(*failure);
    }
    if (!diagram_.is_plane()) {
      trace_branches(region_, 0, seeds, [&](const Trace& branch) { add_branch(branch); });
      return;
    }
    for (const Index held : {0, 1}) {
      for (const double level : region_.ranges[held].levels()) {
        std::vector<VectorXd> on_line;
        std::ranges::copy_if(seeds, std::back_inserter(on_line), [&](const VectorXd& seed) {
          return seed[region_.system.size() + held] == level;
        });
        trace_branches(region_, 1 - held, on_line,
                       [&](const Trace& branch) { add_curves(branch, held); });
      }
    }
    if (diagram_.branches.empty()) {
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
           cause.hint, Severity::warning, is_not_a_number(error) ? cause.code : ""});
    }
  }

  void add_curves(const Trace& branch, Index held) {
    for (const TracedPoint& seed : branch) {
      const auto has_seed = [&](const Trace& curve) {
        return passes_through(region_, curve, seed);
      };
      if (seed.bifurcation != Bifurcation::none && std::ranges::none_of(curves_, has_seed)) {
        add_branch(curves_.emplace_back(trace_curve(region_, seed, held)));
      }
    }
  }

  void add_branch(const Trace& trace) {
    for (const TracedPoint& traced : trace) {
      const auto values = traced.at.tail(std::ssize(region_.ranges));
      BranchPoint point{{values.begin(), values.end()},
                        region_.describer.describe(traced.at, traced.spectrum),
                        traced.bifurcation};
      if (traced.root.imag() > 0) {
        point.frequency = traced.root.imag();
      }
      if (const auto& stability = point.equilibrium.stability; stability && diagram_.is_plane()) {
        point.borders_stable = stability->kind != Stability::Kind::unstable;
      }
      if (&traced == &trace.front()) {
        diagram_.branches.emplace_back();
      }
      diagram_.branches.back().points.push_back(std::move(point));
      on_partial_(diagram_);
    }
  }

  const Region& region_;
  BifurcationDiagram& diagram_;
  const OnPartial<BifurcationDiagram>& on_partial_;
  std::vector<Trace> curves_;
};

}  // namespace

std::vector<int> varied_parameters(const Model& model, const Settings& settings,
                                   const std::vector<ParameterRange>& ranges) {
  if (ranges.empty() || ranges.size() > 2) {
    throw usage_error("continuation needs one or two parameters",
                      "add: " + option_name("vary", "NAME=FROM..TO"), "missing-argument");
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

BifurcationDiagram bifurcation_diagram(const Model& model, const Settings& settings,
                                       const std::vector<ParameterRange>& ranges,
                                       const EquilibriumOptions& options, const Observer& observer,
                                       const OnPartial<BifurcationDiagram>& on_partial) {
  BifurcationDiagram diagram{varied_parameters(model, settings, ranges), options.stability};
  const auto system =
      make_system(model, settings, diagram.parameters, nodes_of(ranges), options, observer);
  Describer describer(*system, options.stability, observer);
  on_partial(diagram);
  const Region region{*system, describer, ranges, observer, options.points};
  DiagramTracer(region, diagram, on_partial).run();
  return diagram;
}

}  // namespace pspm::equilibrium

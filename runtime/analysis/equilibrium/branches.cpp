#include "runtime/analysis/equilibrium/branches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numbers>

namespace pspm::equilibrium {
namespace {

// All of these are tuned. The first three only end what would not end by itself.
constexpr int most_steps_per_point = 100;
constexpr int most_branches = 500;
constexpr double unbounded = 1e15;  // times a coordinate's size at the start

// A parameter's size is this part of its range, so that the longest step spans a fiftieth of that.
constexpr double sizes_per_range = 10;

// On a line of equilibria the parameter stands still, but for rounding. So its part of the tangent
// is scaled by this before a change of sign counts as a fold.
constexpr double fold_weight = 1e-3;

// A located crossing whose real part is still over this share of the eigenvalue is a jump.
constexpr double jump_share = 1e-4;

class BranchTracer {
 public:
  BranchTracer(const Region& region, Index moving)
      : region_(region), system_(region.system), moving_(system_.size() + moving) {}

  void run(const std::vector<VectorXd>& seeds, const std::function<void(const Trace&)>& deliver) {
    for (const VectorXd& seed : seeds) {
      waiting_.push_back({seed, system_.active(seed), moving_, region_.scale_at(seed)});
    }
    for (int count = 0; !waiting_.empty();) {
      const Seed seed = waiting_.front();
      waiting_.pop_front();
      const auto is_seed = [&](const auto& passed) {
        return passed.second == seed.active && seed.scale.same(seed.at, passed.first);
      };
      if (std::ranges::any_of(passed_, is_seed)) {
        continue;
      }
      if (++count > most_branches) {
        warn(fmt::format("only the first {} branches are traced", most_branches));
        return;
      }
      if (const Trace branch = follow(seed); !branch.empty()) {
        for (const TracedPoint& traced : branch) {
          passed_.emplace_back(traced.at, seed.active);
        }
        deliver(branch);
      }
    }
  }

 private:
  struct Seed {
    VectorXd at;
    std::vector<Index> active;
    Index heading;  // the parameter, or the abundance that sets out from 0
    Scale scale;
  };

  void warn(const std::string& message, const std::string& hint = {},
            const std::optional<Error>& cause = {}) const {
    region_.observer.warn(with_cause({{}, message, hint, Severity::warning}, cause));
  }

  Trace follow(const Seed& seed) {
    std::vector<Index> free = seed.active;
    free.push_back(moving_);
    PseudoArclength continuation = continuation_for(system_, seed.active, free, seed.scale);
    region_.add_bounds(continuation);
    std::vector<Index> absent = system_.absent(seed.at);
    std::erase(absent, seed.heading);
    auto start = continuation.start(seed.at, seed.heading);
    if (!start) {
      warn(fmt::format("a branch could not be started at {}", region_.place(seed.at)),
           message_of(continuation.failure()), continuation.failure());
      return {};
    }
    continuation.watched = absent;
    const ParameterRange& range = region_.ranges[moving_ - system_.size()];
    const bool switched = seed.heading != moving_;
    start->tangent *= !switched && range.to < range.from ? -1 : 1;
    const TracedPoint first{start->at, region_.describer.spectrum(start->at),
                            switched ? Bifurcation::transcritical : Bifurcation::none,
                            switched ? seed.heading : -1};
    return region_.trace(continuation, *start, first, !switched,
                         [&](const TracedPoint& last, const Solution& a, const Solution& b) {
                           return between(continuation, seed.active, last, a, b);
                         });
  }

  Trace between(PseudoArclength& continuation, const std::vector<Index>& active,
                const TracedPoint& last, const Solution& a, const Solution& b) {
    TracedPoint end{b.at, region_.describer.spectrum(b.at)};
    const auto switch_to = [&](const VectorXd& at, std::vector<Index> others, Index heading) {
      std::ranges::sort(others);
      waiting_.push_front({at, std::move(others), heading, continuation.problem.scale});
    };
    for (const Index i : system_.absent(b.at)) {
      if (std::ranges::find(active, i) != active.end()) {
        end.bifurcation = Bifurcation::transcritical;
        end.invader = i;
        waiting_.push_back({b.at, system_.active(b.at), moving_, continuation.problem.scale});
      }
    }
    Trace found;
    const auto add = [&](Bifurcation bifurcation, const auto& test) -> TracedPoint* {
      const auto point = continuation.locate(a, b, test(a), test(b), test);
      if (!point) {
        warn(fmt::format("a special point near {} could not be located", region_.place(b.at)), {},
             continuation.failure());
        return nullptr;
      }
      return &found.emplace_back(point->at, region_.describer.spectrum(point->at), bifurcation);
    };
    for (const Index i : continuation.watched) {
      const auto growth = [&](const Solution& point) { return point.equations.values[i]; };
      if (std::isnan(growth(a)) || std::isnan(growth(b))) {
        warn(fmt::format("the growth of '{}' when rare is unknown on part of a branch",
                         system_.unknowns[i].name),
             "a point at which it can just invade may be missing");
        continue;
      }
      if (TracedPoint* traced = changes_sign(growth(a), growth(b))
                                    ? add(Bifurcation::transcritical, growth)
                                    : nullptr) {
        traced->invader = i;
        std::vector<Index> more = active;
        more.push_back(i);
        switch_to(traced->at, more, i);
      }
    }
    const VectorXd sizes = continuation.problem.scale.at(a.at);
    const auto parameter_speed = [&](const Solution& point) {
      return point.tangent.cwiseQuotient(sizes).normalized()[moving_];
    };
    const bool folds =
        changes_sign(fold_weight * parameter_speed(a), fold_weight * parameter_speed(b));
    if (folds) {
      add(Bifurcation::fold, parameter_speed);
    }
    add_crossings(
        continuation, {last, a}, {end, b},
        folds || last.bifurcation != Bifurcation::none || end.bifurcation != Bifurcation::none,
        found);
    std::ranges::sort(found, {}, [&](const TracedPoint& traced) {
      return (traced.at - a.at).cwiseQuotient(sizes).norm();
    });
    found.push_back(std::move(end));
    return found;
  }

  struct End {
    const TracedPoint& traced;
    const Solution& point;
  };

  // The real part of the root of a given rank is continuous, whichever root has that rank.
  void add_crossings(PseudoArclength& continuation, const End& a, const End& b, bool expects_zero,
                     Trace& found) {
    if (!a.traced.spectrum || !b.traced.spectrum) {
      return;
    }
    const auto [fewest, most] =
        std::minmax({a.traced.spectrum->unstable(), b.traced.spectrum->unstable()});
    for (int rank = fewest + 1; rank <= most && !(expects_zero && most == fewest + 1); ++rank) {
      std::optional<Spectrum> spectrum;
      const auto real_part = [&](const Solution& point) {
        spectrum = region_.describer.spectrum(point.at);
        return spectrum ? spectrum->ranked(rank).real() : 0;
      };
      const auto at_end = [&](const Spectrum& known) {
        const double value = known.ranked(rank).real();
        return known.unstable() < rank ? std::min(value, -Spectrum::neutral_share * known.scale)
                                       : value;
      };
      const auto point = continuation.locate(a.point, b.point, at_end(*a.traced.spectrum),
                                             at_end(*b.traced.spectrum), real_part);
      if (!point || !spectrum) {
        warn(fmt::format("an eigenvalue crosses near {}, but could not be followed there",
                         region_.place(b.point.at)),
             {}, continuation.failure());
        return;
      }
      const Complex root = spectrum->ranked(rank);
      if (root.imag() == 0) {
        if (!expects_zero) {
          warn(fmt::format("a real eigenvalue crosses at {}, where the branch does not fold",
                           region_.place(point->at)),
               "a branch that breaks a symmetry may start there, and is not followed");
        }
        continue;
      }
      if (std::abs(root.real()) > jump_share * std::abs(root)) {
        warn(fmt::format("the eigenvalues jump at {}", region_.place(point->at)),
             "a rate switches there, so that point is no smooth bifurcation");
      }
      const bool flips = system_.is_map && root.imag() == std::numbers::pi;
      const Bifurcation turning = system_.is_map ? Bifurcation::neimark_sacker : Bifurcation::hopf;
      found.push_back(
          {point->at, spectrum, flips ? Bifurcation::period_doubling : turning, -1, root});
      rank += flips ? 0 : 1;
    }
  }

  const Region& region_;
  System& system_;
  Index moving_;
  std::deque<Seed> waiting_;
  std::vector<std::pair<VectorXd, std::vector<Index>>> passed_;
};

}  // namespace

Scale Region::scale_at(const VectorXd& point) const {
  VectorXd widths(ranges.size());
  for (Index i = 0; i < widths.size(); ++i) {
    widths[i] = std::abs(ranges[i].to - ranges[i].from) / sizes_per_range;
  }
  return system.scale_at(point, widths);
}

void Region::add_bounds(PseudoArclength& continuation) const {
  Index coordinate = system.size();
  for (const ParameterRange& range : ranges) {
    int outward = range.from < range.to ? -1 : 1;
    const int change = -outward;
    for (const double level : range.levels()) {
      continuation.problem.bounds.push_back({coordinate, level, outward});
      outward += change;
    }
    ++coordinate;
  }
}

Trace Region::trace(PseudoArclength& continuation, const Solution& start, const TracedPoint& first,
                    bool both_ways, const Between& between) const {
  const int most_steps = most_steps_per_point * points;
  // Steps that are shorter than the jumps of a mesh would only follow its teeth.
  double& longest = continuation.options.longest_step;
  longest = std::max(longest * usual_points / points, continuation.options.jump_size);
  Trace branch{first};
  const VectorXd reach = unbounded * continuation.problem.scale.at(start.at);
  for (int way = 0; way < (both_ways ? 2 : 1); ++way) {
    Solution here = start;
    here.tangent *= way == 0 ? 1 : -1;
    std::ranges::reverse(branch);
    for (int steps = 0; !continuation.leaves(here); ++steps) {
      const bool escapes = (here.at.cwiseAbs().array() > reach.array()).any();
      const auto next = steps < most_steps && !escapes ? continuation.advance(here) : std::nullopt;
      if (!next) {
        const bool gave_up = escapes || steps == most_steps;
        const std::optional<Error> cause = gave_up ? std::nullopt : continuation.failure();
        const std::string reason = escapes   ? "it grows without bound"
                                   : gave_up ? "it takes too many steps"
                                   : cause   ? message_of(cause)
                                             : "the equations are singular or jump there";
        observer.warn(with_cause({{},
                                  fmt::format("a branch ends at {}: {}", place(here.at), reason),
                                  "its rows up to there are kept",
                                  Severity::warning},
                                 cause));
        break;
      }
      std::ranges::move(between(branch.back(), here, *next), std::back_inserter(branch));
      here = *next;
      observer.progress(0);
      if (steps > 2 && continuation.problem.scale.same(here.at, start.at)) {
        return branch;
      }
    }
  }
  if (both_ways) {
    std::ranges::reverse(branch);
  }
  return branch;
}

std::string Region::place(const VectorXd& point) const {
  std::string text;
  Index coordinate = system.size();
  for (const ParameterRange& range : ranges) {
    text += fmt::format("{}{} = {:.7g}", text.empty() ? "" : ", ", range.name, point[coordinate++]);
  }
  return text;
}

void trace_branches(const Region& region, Index moving, const std::vector<VectorXd>& seeds,
                    const std::function<void(const Trace&)>& deliver) {
  BranchTracer(region, moving).run(seeds, deliver);
}

}  // namespace pspm::equilibrium

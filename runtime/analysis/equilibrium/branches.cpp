#include "runtime/analysis/equilibrium/branches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numbers>

namespace pspm::equilibrium {
namespace {

constexpr int most_steps_per_point = 100;
constexpr int most_branches = 500;

class BranchTracer {
 public:
  BranchTracer(const Region& region, Index moving)
      : region_(region), system_(region.system), moving_(system_.size() + moving) {}

  void run(const std::vector<VectorXd>& seeds, const std::function<void(const Branch&)>& deliver) {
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
      if (const Branch branch = follow(seed); !branch.empty()) {
        for (const BranchPoint& station : branch) {
          passed_.emplace_back(station.at, seed.active);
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

  void warn(const std::string& message, const std::string& hint = {}) const {
    region_.observer.warn({{}, message, hint, Severity::warning});
  }

  Branch follow(const Seed& seed) {
    std::vector<Index> free = seed.active;
    free.push_back(moving_);
    PseudoArclength continuation = tracer_for(system_, seed.active, free, seed.scale);
    region_.add_stops(continuation);
    std::vector<Index> absent = system_.absent(seed.at);
    std::erase(absent, seed.heading);
    auto start = continuation.start(seed.at, seed.heading);
    if (!start) {
      warn(fmt::format("a branch could not be started at {}", region_.place(seed.at)),
           continuation.failure);
      return {};
    }
    continuation.watched = absent;
    const ParameterRange& range = region_.ranges[moving_ - system_.size()];
    const bool switched = seed.heading != moving_;
    start->tangent *= !switched && range.to < range.from ? -1 : 1;
    const BranchPoint first{start->at, region_.describer.spectrum(start->at),
                            switched ? Special::transcritical : Special::none,
                            switched ? seed.heading : -1};
    return region_.trace(continuation, *start, first, !switched,
                         [&](const BranchPoint& last, const Point& a, const Point& b) {
                           return between(continuation, seed.active, last, a, b);
                         });
  }

  Branch between(PseudoArclength& continuation, const std::vector<Index>& active,
                 const BranchPoint& last, const Point& a, const Point& b) {
    BranchPoint end{b.at, region_.describer.spectrum(b.at)};
    const auto switch_to = [&](const VectorXd& at, std::vector<Index> others, Index heading) {
      std::ranges::sort(others);
      waiting_.push_front({at, std::move(others), heading, continuation.scale});
    };
    for (const Index i : system_.absent(b.at)) {
      if (std::ranges::find(active, i) != active.end()) {
        end.special = Special::transcritical;
        end.invader = i;
        waiting_.push_back({b.at, system_.active(b.at), moving_, continuation.scale});
      }
    }
    Branch found;
    const auto add = [&](Special special, const auto& test) -> BranchPoint* {
      const auto point = continuation.locate(a, b, test(a), test(b), test);
      if (!point) {
        warn(fmt::format("a special point near {} could not be located", region_.place(b.at)));
        return nullptr;
      }
      return &found.emplace_back(point->at, region_.describer.spectrum(point->at), special);
    };
    for (const Index i : continuation.watched) {
      const auto growth = [&](const Point& point) { return point.equations.values[i]; };
      if (BranchPoint* station =
              changes_sign(growth(a), growth(b)) ? add(Special::transcritical, growth) : nullptr) {
        station->invader = i;
        std::vector<Index> more = active;
        more.push_back(i);
        switch_to(station->at, more, i);
      }
    }
    const VectorXd sizes = continuation.scale.at(a.at);
    const auto headway = [&](const Point& point) {
      return point.tangent.cwiseQuotient(sizes).normalized()[moving_];
    };
    // On a line of equilibria the parameter stands still, but for rounding.
    const bool folds = changes_sign(1e-3 * headway(a), 1e-3 * headway(b));
    if (folds) {
      add(Special::fold, headway);
    }
    add_crossings(continuation, {last, a}, {end, b},
                  folds || last.special != Special::none || end.special != Special::none, found);
    std::ranges::sort(found, {}, [&](const BranchPoint& station) {
      return (station.at - a.at).cwiseQuotient(sizes).norm();
    });
    found.push_back(std::move(end));
    return found;
  }

  struct End {
    const BranchPoint& station;
    const Point& point;
  };

  // The real part of the root of a given rank is continuous, whichever root has that rank.
  void add_crossings(PseudoArclength& continuation, const End& a, const End& b, bool expects_zero,
                     Branch& found) {
    if (!a.station.spectrum || !b.station.spectrum) {
      return;
    }
    const auto [fewest, most] =
        std::minmax({a.station.spectrum->unstable(), b.station.spectrum->unstable()});
    for (int rank = fewest + 1; rank <= most && !(expects_zero && most == fewest + 1); ++rank) {
      std::optional<Spectrum> spectrum;
      const auto real_part = [&](const Point& point) {
        spectrum = region_.describer.spectrum(point.at);
        return spectrum ? spectrum->ranked(rank).real() : 0;
      };
      const auto at_end = [&](const Spectrum& known) {
        const double value = known.ranked(rank).real();
        return known.unstable() < rank ? std::min(value, -1e-7 * known.scale) : value;
      };
      const auto point = continuation.locate(a.point, b.point, at_end(*a.station.spectrum),
                                             at_end(*b.station.spectrum), real_part);
      if (!point || !spectrum) {
        warn(fmt::format("an eigenvalue crosses near {}, but could not be followed there",
                         region_.place(b.point.at)));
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
      if (std::abs(root.real()) > 1e-4 * std::abs(root)) {
        warn(fmt::format("the eigenvalues jump at {}", region_.place(point->at)),
             "a rate switches there, so that point is no smooth bifurcation");
      }
      const bool flips = system_.is_map && root.imag() == std::numbers::pi;
      const Special turning = system_.is_map ? Special::neimark_sacker : Special::hopf;
      found.push_back({point->at, spectrum, flips ? Special::period_doubling : turning, -1, root});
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
    widths[i] = std::abs(ranges[i].to - ranges[i].from) / 10;
  }
  return system.scale_at(point, widths);
}

void Region::add_stops(PseudoArclength& continuation) const {
  Index coordinate = system.size();
  for (const ParameterRange& range : ranges) {
    int outward = range.from < range.to ? -1 : 1;
    const int change = -outward;
    for (const double level : range.levels()) {
      continuation.bounds.push_back({coordinate, level, outward});
      outward += change;
    }
    ++coordinate;
  }
}

Branch Region::trace(PseudoArclength& continuation, const Point& start, const BranchPoint& first,
                     bool both_ways, const Between& between) const {
  const int most_steps = most_steps_per_point * points;
  // Steps that are shorter than the jumps of a mesh would only follow its teeth.
  continuation.longest = std::max(continuation.longest * usual_points / points, continuation.jumps);
  Branch branch{first};
  const VectorXd reach = 1e15 * continuation.scale.at(start.at);
  for (int way = 0; way < (both_ways ? 2 : 1); ++way) {
    Point here = start;
    here.tangent *= way == 0 ? 1 : -1;
    std::ranges::reverse(branch);
    for (int steps = 0; !continuation.leaves(here); ++steps) {
      const bool escapes = (here.at.cwiseAbs().array() > reach.array()).any();
      const auto next = steps < most_steps && !escapes ? continuation.advance(here) : std::nullopt;
      if (!next) {
        std::string reason = continuation.failure.empty()
                                 ? "the equations are singular or jump there"
                                 : continuation.failure;
        reason = steps == most_steps ? "it takes too many steps" : reason;
        observer.warn({{},
                       fmt::format("a branch ends at {}: {}", place(here.at),
                                   escapes ? "it grows without bound" : reason),
                       "its rows up to there are kept",
                       Severity::warning});
        break;
      }
      std::ranges::move(between(branch.back(), here, *next), std::back_inserter(branch));
      here = *next;
      observer.progress(0);
      if (steps > 2 && continuation.scale.same(here.at, start.at)) {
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
                    const std::function<void(const Branch&)>& deliver) {
  BranchTracer(region, moving).run(seeds, deliver);
}

}  // namespace pspm::equilibrium

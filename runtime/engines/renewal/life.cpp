#include "runtime/engines/renewal/life.hpp"

#include <algorithm>

#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::renewal {
namespace {

// Errors are judged against the integrals' sizes, so a life is followed again if one proves smaller
// than was assumed by this factor. The second pass mostly has the right sizes.
constexpr int most_passes = 4;
constexpr double most_overestimate = 10;

// A life has no end if it outlasts so many time scales, or if a negative Laplace variable has
// raised its survival this high. Both stay clear of overflow.
constexpr double endless_age = 1e30;
constexpr double endless_survival = 1e100;

// A life has faded once each integrand, kept up for as long again, would add less than this share.
// One that has not bred goes on to `barren_survival`, and none goes beyond `least_survival`, which
// is near underflow. They are tuned, and trade steps against a missed late contribution.
constexpr double faded_share = 1e-11;
constexpr double barren_survival = 1e-40;
constexpr double least_survival = 1e-250;

// The states' errors count in full until the `early_share` of each integral has come in, and then
// by what is still to come, down to `least_relevance`. They are tuned, and trade steps in old age
// against the accuracy of the states there.
constexpr double least_relevance = 1e-3;
constexpr double early_share = 0.5;

// A state's error is relative down to this share of its largest value, since it may cross 0.
constexpr double floor_of_states = 1e-6;

// A state that sets out from 0 is not judged in a step shorter than this share of the age.
constexpr double short_first_step = 1e-4;

// The step control has the usual safety factor and bounds (Hairer, Norsett and Wanner, section
// II.4). A failure gives no error estimate, so the step shrinks by a fixed factor.
constexpr double safety = 0.8;
constexpr double least_factor = 0.2;
constexpr double greatest_factor = 4;
constexpr double shrink_after_failure = 0.3;
constexpr double shrink_after_linearization = 0.5;

// Steps have stalled below this share of the age. The Euler hop is longer, to clear the
// singularity, and its error is about the square of its length.
constexpr double stalled_step = 1e-10;
constexpr double hop_length = 1e-8;

// Each guard may shorten a step once, and a few may do so again.
constexpr int spare_rounds = 8;

// These are in overshoots. A step aims for 1, and may end between `least_excess` and `most_excess`.
// A guard that is beyond `past_at_start` at the start of a step has been crossed already.
constexpr double past_at_start = 0.5;
constexpr double least_excess = 0.25;
constexpr double most_excess = 2;

// The first guess of a crossing is found to this share of the gap between two nodes, and the
// crossing is sought up to this multiple of it. They are tuned: the guess need only start the
// secants.
constexpr double guess_width = 0x1p-14;
constexpr double guess_margin = 1.05;

// The search fails after as many rounds as bisection needs for a double. A guard only came close to
// 0 if after `secants_for_near_miss` rounds the bracket has shrunk to `near_miss_width` without a
// crossing.
constexpr int most_secants = 60;
constexpr int secants_for_near_miss = 20;
constexpr double near_miss_width = 1e-9;

// A life that needs more steps, or more crossings in a row at one age, ends with an error.
constexpr int most_steps = 100000;
constexpr int most_idle_crossings = 100;
constexpr double same_age = 1e-8;     // a share of the age, as long as an Euler hop
constexpr double clearly_wrong = 50;  // overshoots; a guard that creeps towards 0 stays under it
constexpr double overshoot = 5e-14;   // of a guard's size: clear of rounding, and harmless

std::vector<Expr> values_of(const std::vector<CheckedFormula>& formulas) {
  std::vector<Expr> values(formulas.size());
  std::ranges::transform(formulas, values.begin(), &Formula::value);
  return values;
}

}  // namespace

double Life::age_by_which(double share) const {
  const Index count = jacobian.rows();
  VectorXd total = VectorXd::Zero(count);
  for (const Segment& segment : segments) {
    total += segment.integrals.head(count).cwiseAbs();
  }
  VectorXd later = VectorXd::Zero(count);
  for (auto segment = segments.rbegin(); segment != segments.rend(); ++segment) {
    later += segment->integrals.head(count).cwiseAbs();
    if ((later.array() > share * total.array()).any()) {
      return segment->age + segment->length;
    }
  }
  return 0;
}

LifeHistoryIntegrator::LifeHistoryIntegrator(const Plan& plan, const Physiology& physiology,
                                             Backend backend, double tolerance)
    : plan_(plan),
      physiology_(physiology),
      population_(plan.model.populations[physiology.population]),
      tolerance_(tolerance),
      rates_(std::ssize(physiology.rates)),
      guards_(std::ssize(physiology.switches.switches)),
      collocation_(plan, physiology, backend),
      events_(plan, physiology, collocation_),
      checked_(*plan.model.graph, values_of(physiology.checked), physiology.population),
      backend_(backend) {
  events_.reject = [this](const LifeEvent& life_event, const VectorXd& result) {
    reject(life_event, result);
  };
}

void LifeHistoryIntegrator::aim(const Newborn& newborn, const double* globals,
                                const VectorXd* direction) {
  events_.second_order = nullptr;
  if (direction != nullptr) {
    events_.second_order =
        second_order_ ? &*second_order_ : &second_order_.emplace(plan_, physiology_, backend_);
    events_.second_order->aim(newborn, parameters_, globals, *direction);
  }
}

void LifeHistoryIntegrator::set_parameters(std::span<const double> parameters) {
  parameters_.assign(parameters.begin(), parameters.end());
  collocation_.set_parameters(parameters);
  events_.set_parameters(parameters);
}

Life LifeHistoryIntegrator::follow(const double* globals, const Birth& birth,
                                   double survival_cutoff, VectorXd& sizes) {
  collocation_.globals = globals;
  sizes_ = sizes.size() > 0 ? sizes : VectorXd::Zero(rates_ - physiology_.states);
  Life life;
  for (int pass = 0; pass < most_passes; ++pass) {
    life = {.birth = birth, .integrals = VectorXd::Zero(sizes_.size())};
    integrate_life(life, survival_cutoff);
    if (!life.integrals.allFinite()) {
      life.jacobian.setZero(physiology_.linear_integrals, birth.jacobian.cols());
      return life;
    }
    const auto found = gathered_.array();
    const bool judged_fairly =
        (found == 0 || (sizes_.array() > 0 && sizes_.array() < most_overestimate * found)).all();
    // The sizes are rounded, so that neighbouring environments get the same steps.
    const auto rounded = [](double size) { return std::ldexp(1.0, std::ilogb(size)); };
    sizes = sizes_ = (found > 0).select(gathered_.unaryExpr(rounded), sizes_);
    if (judged_fairly) {
      break;
    }
  }
  if (events_.second_order != nullptr) {
    life.second_derivatives = events_.second_order->second_derivatives();
  }
  const int states = physiology_.states;
  MatrixXd carried = birth.jacobian;
  MatrixXd next;
  life.jacobian.setZero(physiology_.linear_integrals, carried.cols());
  for (const Segment& segment : life.segments) {
    next =
        segment.map.leftCols(states).lazyProduct(carried) + segment.map.rightCols(carried.cols());
    carried = next.topRows(states);
    life.jacobian += next.bottomRows(life.jacobian.rows());
  }
  return life;
}

void LifeHistoryIntegrator::integrate_life(Life& life, double survival_cutoff) {
  now_ = {.state = life.birth.state, .stage = life.birth.stage, .announced = life.birth.announced};
  gathered_.setZero(sizes_.size());
  idle_crossings_ = 0;
  events_.begin(now_, life.segments);
  largest_ = now_.state.cwiseAbs();
  time_scale_ = HUGE_VAL;
  for (int i = 0; i < physiology_.states; ++i) {
    const double time = std::abs(now_.state[i] / now_.values[i]);
    time_scale_ = time > 0 ? std::min(time_scale_, time) : time_scale_;
  }
  time_scale_ = std::isfinite(time_scale_) ? time_scale_ : 1;
  length_ = time_scale_;
  std::size_t counted = 0;
  for (int steps = 0;; ++steps) {
    for (; counted < life.segments.size(); ++counted) {
      life.integrals += life.segments[counted].integrals;
      gathered_ += life.segments[counted].integrals.cwiseAbs();
    }
    const double laplace_variable = parameters_[plan_.laplace_parameter()];
    if (!now_.alive) {
      return;
    }
    if (has_faded(life, survival_cutoff)) {
      life.last_mortality =
          -now_.values[survival_state] / now_.state[survival_state] - laplace_variable;
      return;
    }
    if (now_.age > endless_age * time_scale_ || now_.state[survival_state] > endless_survival) {
      life.integrals = (now_.values.segment(physiology_.states, sizes_.size()).array() == 0)
                           .select(life.integrals, HUGE_VAL);
      life.last_mortality =
          -now_.values[survival_state] / now_.state[survival_state] - laplace_variable;
      return;
    }
    if (steps == most_steps) {
      throw failure(population_.where, "a life takes too many steps to follow");
    }
    check_rates(length_);
    if (!step(life) && length_ < stalled_step * (now_.age + time_scale_)) {
      euler_hop(life);
    }
  }
}

bool LifeHistoryIntegrator::has_faded(const Life& life, double survival_cutoff) const {
  const double left = now_.state[survival_state] / life.birth.state[survival_state];
  if (left > survival_cutoff) {
    return false;
  }
  // Enormous fecundity late in life may make up for the rarity of getting there.
  const bool has_bred = !gathered_.head(std::ssize(physiology_.channels)).isZero(0);
  const auto rates = now_.values.segment(physiology_.states, gathered_.size()).array().abs();
  return left < least_survival || ((has_bred || left < barren_survival) &&
                                   (rates * now_.age <= faded_share * gathered_.array()).all());
}

// Returns the error of the step in hand, relative to the tolerance.
double LifeHistoryIntegrator::error() const {
  const double length = collocation_.length();
  const auto rough = [&](Index i) {
    return length * gauss().roughness(collocation_.values().col(i));
  };
  double worst = 0;
  double relevance = least_relevance;  // of this age to the integrals
  for (Index y = 0; y < sizes_.size(); ++y) {
    const Index i = physiology_.states + y;
    if (sizes_[y] > 0) {
      const double own = length * gauss().weights.dot(collocation_.values().col(i).cwiseAbs());
      worst = std::max(worst, rough(i) / std::max(sizes_[y], gathered_[y] + own));
      const double coming = std::abs(now_.values[i]) * (now_.age + length) / sizes_[y];
      relevance =
          std::max(relevance, gathered_[y] < early_share * sizes_[y] ? 1 : std::min(1.0, coming));
    }
  }
  for (int i = 0; i < physiology_.states; ++i) {
    const double start = std::abs(now_.state[i]);
    const double floor = i == survival_state ? 0 : floor_of_states * largest_[i];
    const double size = std::max({start, std::abs(collocation_.end()[i]), floor});
    // What sets out from 0 as a high power of age looks as rough on any scale.
    if (size > 0 && (start > 0 || length > short_first_step * (now_.age + time_scale_))) {
      worst = std::max(worst, relevance * rough(i) / size);
    }
  }
  return worst / tolerance_;
}

bool LifeHistoryIntegrator::step(Life& life) {
  const double tried = length_;
  if (!collocation_.attempt(now_.state, now_.values, tried)) {
    length_ = shrink_after_failure * tried;
    return false;
  }
  const double error_norm = error();
  length_ = tried * std::clamp(safety * std::pow(error_norm, -1.0 / (node_count - 1)), least_factor,
                               greatest_factor);
  if (error_norm > 1) {
    return false;
  }
  collocation_.probe(collocation_.end(), at_end_);
  Index crossed = -1;
  for (int round = 0; const auto violation = first_violation(); ++round) {
    crossed = violation->first;
    if (violation->second == 0) {
      length_ = tried;
      cross(crossed, life);
      return true;
    }
    if (round > guards_ + spare_rounds || !locate_event(crossed, violation->second)) {
      length_ = shrink_after_failure * collocation_.length();
      return false;
    }
  }
  Segment segment{.age = now_.age, .stage = now_.stage};
  if (!collocation_.linearize(segment)) {
    length_ = shrink_after_linearization * collocation_.length();
    return false;
  }
  life.segments.push_back(std::move(segment));
  if (events_.second_order != nullptr) {
    events_.second_order->collocation_step(collocation_.rows, collocation_.length());
  }
  const bool has_crossed = crossed >= 0 && excess(crossed, at_end_[rates_ + crossed]) > 0;
  now_.age += collocation_.length();
  now_.state = collocation_.end();
  now_.values = at_end_;
  largest_ = largest_.cwiseMax(now_.state.cwiseAbs());
  if (has_crossed) {
    cross(crossed, life);
  }
  return true;
}

// How far a guard is on its wrong side, in units of the overshoot that a step aims for.
double LifeHistoryIntegrator::excess(Index guard, double value) const {
  const Index i = rates_ + guard;
  const double length = collocation_.length();
  const double travel = std::abs(at_end_[i] - now_.values[i]) * (now_.age + length) / length;
  const double size = now_.values[i + guards_] + (std::isfinite(travel) ? travel : 0);
  return events_.sides()[guard] * value / (overshoot * size);
}

// The guard that first goes clearly wrong in the step in hand, and at what fraction of it.
std::optional<std::pair<Index, double>> LifeHistoryIntegrator::first_violation() const {
  std::optional<std::pair<Index, double>> first;
  for (Index guard = 0; guard < guards_; ++guard) {
    const Nodes values = collocation_.values().col(rates_ + guard);
    const double unit = excess(guard, 1);
    int i = 0;
    while (i <= node_count &&
           !(unit * (i < node_count ? values[i] : at_end_[rates_ + guard]) > clearly_wrong)) {
      ++i;
    }
    if (i > node_count) {
      continue;
    }
    const double low = i > 0 ? gauss().nodes[i - 1] : 0;
    double high = i < node_count ? gauss().nodes[i] : 1;
    if (i == 0 && unit * now_.values[rates_ + guard] > past_at_start) {
      return {{guard, 0}};
    }
    const Nodes series = gauss().to_legendre.lazyProduct(values);
    const auto beyond = [&](double at) { return unit * legendre_at(at).dot(series) - 1; };
    if (const double at_high = beyond(high); at_high > 0) {
      // The series may be past the overshoot at the low end already, by its own error.
      const double at_low = beyond(low);
      const numerics::Bracket gap{low, high, at_low < 0 ? at_low : -at_high, at_high};
      high = numerics::bracketed_root(beyond, gap, {.width = guess_width * (high - low)})
                 .value_or(gap)
                 .b;
    }
    if (!first || high < first->second) {
      first = {guard, high};
    }
  }
  return first;
}

// Shortens the step until it ends just beyond the guard's zero, by secants within a bracket.
// `bracketed_root` does not fit: it needs values of both signs at the start, but here the upper end
// has no value without a further collocation step, and the guard may not cross at all.
bool LifeHistoryIntegrator::locate_event(Index guard, double fraction) {
  const Index i = rates_ + guard;
  const double unit = excess(guard, 1);
  double low = 0;
  double high = std::min(1.0, guess_margin * fraction) * collocation_.length();
  double length = fraction * collocation_.length();
  double last_length = 0;
  double last = unit * now_.values[i];
  for (int iteration = 0; iteration < most_secants; ++iteration) {
    if (!collocation_.shorten(now_.state, length)) {
      return false;
    }
    collocation_.probe(collocation_.end(), at_end_);
    const double found = unit * at_end_[i];
    if ((found > least_excess && found < most_excess) ||
        (found <= least_excess && high - length <= near_miss_width * high &&
         iteration > secants_for_near_miss)) {
      return true;  // in the second case the guard only came close
    }
    (found < 1 ? low : high) = length;
    const double next = length + (1 - found) * (length - last_length) / (found - last);
    last_length = length;
    last = found;
    length = next > low && next < high ? next : (low + high) / 2;
  }
  return false;
}

// Steps cannot reach a switch at which a frozen formula is singular; this hops over it.
void LifeHistoryIntegrator::euler_hop(Life& life) {
  length_ = hop_length * (now_.age + time_scale_);
  now_.age += length_;
  now_.state += length_ * now_.values.head(physiology_.states);
  now_.alive = now_.state[survival_state] > 0;
  collocation_.probe(now_.state, at_end_);
  for (Index guard = 0; guard < guards_ && now_.alive; ++guard) {
    if (events_.sides()[guard] * at_end_[rates_ + guard] > 0) {
      cross(guard, life);  // with the rates from before the hop
      return;
    }
  }
  now_.values = at_end_;
  if (++idle_crossings_ > most_idle_crossings) {
    throw failure(population_.where, "the rates change too fast to follow");
  }
}

void LifeHistoryIntegrator::cross(Index guard, Life& life) {
  const bool idle = now_.age - last_crossing_ < same_age * (now_.age + time_scale_);
  idle_crossings_ = idle ? idle_crossings_ + 1 : 0;
  last_crossing_ = now_.age;
  if (idle_crossings_ > most_idle_crossings) {
    throw failure(physiology_.switches.switches[guard].where,
                  "the rates on both sides of this switch push an individual back to it");
  }
  events_.cross(guard, now_, life.segments);
}

}  // namespace pspm::renewal

#include "runtime/numerics/nonlinear/characteristic.hpp"

#include <algorithm>
#include <numbers>
#include <optional>
#include <utility>

#include "runtime/support/diagnostic.hpp"

namespace pspm::numerics {
namespace {

using std::numbers::pi;

// All of these are tuned. Lengths in the complex plane are in units of 1 / memory.

// A root needs a loop gain of 1, so there is none where the gain is under this.
constexpr double weak_gain = 0.6;

// The bound on the gain takes this many power iterations, with a shift that breaks cycles.
constexpr int gain_iterations = 16;
constexpr double gain_shift = 0.2;

// The gain is probed at frequencies in this ratio, until it has been weak over `weak_span` times
// the last strong one. The count then ends at `top_margin` times that.
constexpr double probe_ratio = 1.037;
constexpr double weak_span = 5;
constexpr double top_margin = 1.5;
constexpr double highest_frequency = 1e5;

// A line without a root to its right gives way to one this many times as far left, and more.
constexpr double line_ratio = 1.5;

// A line keeps this far from known roots, near which the determinant turns too fast.
constexpr double line_clearance = 1e-3;
constexpr int most_lines = 80;

// The secant method starts this far from its guess, and may go a little left of the limit.
constexpr double first_offset = 1e-3;
constexpr double second_offset = 1e-6;
constexpr double beyond_limit = 1.1;
constexpr int most_secants = 60;

// Rounding limits a double root to half the digits, so the tolerance is eased after a while.
constexpr double simple_root_tolerance = 1e-11;
constexpr double double_root_tolerance = 1e-7;
constexpr int secants_for_simple_root = 35;

// At a true root the determinant is under `root_depth` times its value `root_width` away.
constexpr double root_width = 1e-4;
constexpr double root_depth = 0.1;

// An interval is halved if the determinant's ratio over a half is further than `largest_ratio` from
// 1, or if the two ratios differ by more than `largest_stray`.
constexpr double largest_ratio = 0.7;
constexpr double largest_stray = 0.5;
constexpr int most_halvings = 40;
constexpr std::size_t most_samples = 200000;

// The step along the line grows where the stray is small, and is halved where it is large.
constexpr double small_stray = 0.03;
constexpr double large_stray = 0.1;
constexpr double step_growth = 1.3;
constexpr double steps_per_frequency = 16;

// Each round tries this many guesses, and two more for each root that was counted.
constexpr std::size_t spare_guesses = 8;

// Without delays, the spectrum's scale is this share of the fastest rate.
constexpr double undelayed_scale = 1e-4;

Error unresolved(const std::string& reason) {
  return {Fault::numerics, {}, "stability could not be decided: " + reason, {}, "not-solved"};
}

// An upper bound on the spectral radius (Collatz and Wielandt).
double gain_bound(const MatrixXd& sizes) {
  VectorXd weights = VectorXd::Ones(sizes.rows());
  for (int i = 0; i < gain_iterations; ++i) {
    weights = sizes * weights + gain_shift * weights;
    weights /= weights.maxCoeff();
  }
  return (sizes * weights).cwiseQuotient(weights).maxCoeff();
}

class RootFinder {
 public:
  explicit RootFinder(const Characteristic& equation)
      : equation_(equation), rate_(1 / equation.memory) {
    const Index d = equation.differential;
    const Index a = equation.instant.rows() - d;
    MatrixXd reduced = equation.instant.topLeftCorner(d, d);
    if (a > 0 && d > 0) {
      reduced -= equation.instant.topRightCorner(d, a) *
                 numerics::solve(MatrixXd(equation.instant.bottomRightCorner(a, a)),
                                 equation.instant.bottomLeftCorner(a, d));
    }
    undelayed_ = numerics::eigenvalues(reduced);
  }

  [[nodiscard]] const std::vector<Complex>& undelayed() const { return undelayed_; }

  Spectrum spectrum(const std::vector<Complex>& hints) {
    for (const Complex hint : hints) {
      seek(hint);
    }
    Spectrum found{.scale = rate_};
    double line = 0;
    for (bool done = false; !done;) {
      // The further left a line is, the more roots it has to count.
      const double best = roots_.empty() ? -HUGE_VAL : roots_[0].real();
      line = std::max(std::min(best, 0.0) - Spectrum::margin * rate_,
                      line_ratio * line - (roots_.empty() ? 1 : 3) * rate_);
      line = clear_of_roots(std::max(line, equation_.limit));
      account_for(line);
      done = known_beyond(line) > 0;
      if (!done && line <= equation_.limit) {
        found.hidden = line;
        done = true;
      }
    }
    std::ranges::copy_if(roots_, std::back_inserter(found.roots),
                         [&](Complex root) { return root.real() > line; });
    return found;
  }

  // The secant method runs on the determinant with the known roots divided out.
  [[nodiscard]] std::optional<Complex> polish(Complex guess) const {
    Complex last = guess + first_offset * rate_;
    Complex z = guess + second_offset * rate_;
    Complex last_value = deflated({last, value(last)});
    for (int iteration = 0; iteration < most_secants; ++iteration) {
      const Complex here = deflated({z, value(z)});
      Complex step = here == 0.0 ? 0.0 : here * (last - z) / (here - last_value);
      const double size = rate_ + std::abs(z);
      step *= std::min(1.0, size / std::abs(step));
      last = std::exchange(z, z + step);
      last_value = here;
      if (!(z.real() > beyond_limit * equation_.limit)) {
        break;
      }
      const bool seems_simple = iteration < secants_for_simple_root;
      if (std::abs(step) <= (seems_simple ? simple_root_tolerance : double_root_tolerance) * size) {
        const Complex beside = z + root_width * size;
        if (std::abs(here) > root_depth * std::abs(deflated({beside, value(beside)}))) {
          break;  // a secant from afar stalled
        }
        const double frequency = std::abs(z.imag());
        return Complex(z.real(), frequency < double_root_tolerance * size ? 0 : frequency);
      }
    }
    return std::nullopt;
  }

 private:
  struct Sample {
    Complex z;
    Complex value;
  };

  [[nodiscard]] Complex value(Complex z) const { return equation_.value(z); }

  [[nodiscard]] MatrixXcd loop_gain(Complex z) const {
    return numerics::solve(equation_.without_delay(z), equation_.delayed(z));
  }

  [[nodiscard]] bool has_weak_gain(Complex z) const {
    return gain_bound(loop_gain(z).cwiseAbs()) < weak_gain;
  }

  [[nodiscard]] Complex deflated(Sample sample) const {
    for (const Complex root : roots_) {
      const double size = rate_ + std::abs(root);
      sample.value *= size / (sample.z - root);
      sample.value *= root.imag() > 0 ? size / (sample.z - std::conj(root)) : 1.0;
    }
    return sample.value;
  }

  void seek(Complex guess) {
    if (const auto root = polish(guess)) {
      roots_.push_back(*root);
      roots_ = upper_half(std::move(roots_));
    }
  }

  [[nodiscard]] double clear_of_roots(double line) const {
    for (const Complex root : roots_) {
      line -=
          std::abs(root.real() - line) < line_clearance * rate_ ? 2 * line_clearance * rate_ : 0;
    }
    return line;
  }

  [[nodiscard]] int known_beyond(double line) const {
    int count = 0;
    for (const Complex root : roots_) {
      count += root.real() > line ? (root.imag() > 0 ? 2 : 1) : 0;
    }
    return count;
  }

  // A frequency above which the delayed feedback is too weak for a root.
  [[nodiscard]] double top_frequency(double line) const {
    double strong = 2 * rate_;
    for (const Complex root : undelayed_) {
      strong = std::max(strong, root.imag());
    }
    double frequency = strong;
    for (; frequency < weak_span * strong; frequency *= probe_ratio) {
      strong = has_weak_gain({line, frequency}) ? strong : frequency;
      if (strong > highest_frequency * rate_ && strong == frequency) {
        throw unresolved("the delayed feedback does not fade at high frequencies");
      }
    }
    frequency = top_margin * strong;
    while (!has_weak_gain({line, frequency})) {
      frequency *= probe_ratio;
    }
    return frequency;
  }

  // Samples up to `to`, so densely that the determinant's turns cannot be mistaken. Returns how
  // far the midpoint strayed from what the ends suggest.
  double sample_to(const Sample& to, std::vector<Sample>& samples, int depth = 0) const {
    const Sample from = samples.back();
    const Complex z = (from.z + to.z) / 2.0;
    const Sample middle{z, value(z)};
    const Complex first = middle.value / from.value;
    const Complex second = to.value / middle.value;
    if (depth == most_halvings || samples.size() > most_samples ||
        !std::isfinite(std::abs(first * second))) {
      throw unresolved("the characteristic function turns too fast to follow");
    }
    const double stray = std::abs(first / second - 1.0);
    if (stray > largest_stray || std::abs(first - 1.0) > largest_ratio ||
        std::abs(second - 1.0) > largest_ratio) {
      sample_to(middle, samples, depth + 1);
      sample_to(to, samples, depth + 1);
    } else {
      samples.insert(samples.end(), {middle, to});
    }
    return stray;
  }

  // The number of roots to the right of the line.
  int count(double line, std::vector<Sample>& samples) const {
    const Complex top(line, top_frequency(line));
    samples = {{line, value(line)}};
    double step = rate_;
    for (double frequency = 0; frequency < top.imag();) {
      frequency = std::min(top.imag(), frequency + step);
      const double stray = sample_to({{line, frequency}, value({line, frequency})}, samples);
      step *= stray < small_stray ? step_growth : stray > large_stray ? 0.5 : 1;
      step = std::max(2 * rate_, std::min(step, frequency / steps_per_frequency));
    }
    double turn = 0;
    for (std::size_t i = 1; i < samples.size(); ++i) {
      turn += std::arg(samples[i].value / samples[i - 1].value);
    }
    // From the top on, the determinant is a polynomial times pivots that stay in the right half.
    for (const Complex root : undelayed_) {
      turn -= std::arg(top - root);
    }
    MatrixXcd rest = -loop_gain(top);
    rest.diagonal().array() += 1;
    for (Index k = 0, left = rest.rows() - 1; left >= 0; ++k, --left) {
      turn -= std::arg(rest(k, k));
      rest.bottomRightCorner(left, left) -=
          rest.col(k).tail(left).lazyProduct(rest.row(k).tail(left)) / rest(k, k);
    }
    return static_cast<int>(std::lround(-turn / pi));
  }

  // Seeks from the places on the line that seem nearest to a root. True if all are then known.
  bool gather(double line) {
    std::vector<Sample> samples;
    const int wanted = count(line, samples);
    for (int before = -1; before < known_beyond(line) && known_beyond(line) < wanted;) {
      before = known_beyond(line);
      std::vector<Sample> aims;  // a place, and the Newton step from it
      for (std::size_t i = 1; i < samples.size(); ++i) {
        const Complex a = deflated(samples[i - 1]);
        const Complex b = deflated(samples[i]);
        const Complex z = (samples[i].z + samples[i - 1].z) / 2.0;
        aims.push_back({z, (samples[i - 1].z - samples[i].z) / std::log(b / a)});
      }
      std::vector<Complex> guesses;
      for (std::size_t i = 0; i < aims.size(); ++i) {
        const auto far = [&](std::size_t k) {
          return k < aims.size() ? std::abs(aims[k].value) : HUGE_VAL;
        };
        if (aims[i].value.real() > 0 && far(i) <= far(i - 1) && far(i) < far(i + 1)) {
          guesses.push_back(aims[i].z + aims[i].value);
        }
      }
      const std::size_t tries = spare_guesses + 2 * static_cast<std::size_t>(wanted);
      for (std::size_t i = 0; i < std::min(tries, guesses.size()) && known_beyond(line) < wanted;
           ++i) {
        seek(guesses[i]);
      }
    }
    if (known_beyond(line) > wanted) {
      throw unresolved("more roots were found than counted");
    }
    return known_beyond(line) == wanted;
  }

  // A root that hides from one line is closed in on by others.
  void account_for(double line) {
    double low = line;
    double high = HUGE_VAL;
    double next = line;
    for (int round = 0; round < most_lines; ++round) {
      const std::size_t known = roots_.size();
      const bool complete = gather(next);
      if (complete && next == line) {
        return;
      }
      (complete ? high : low) = next;
      if (complete && roots_.size() > known) {
        next = low = line;
      } else {
        next = clear_of_roots(std::isinf(high) ? 2 * std::abs(low) + rate_ : (low + high) / 2);
      }
    }
    throw unresolved("a root that was counted could not be found");
  }

  const Characteristic& equation_;
  double rate_;
  std::vector<Complex> undelayed_;
  std::vector<Complex> roots_;
};

}  // namespace

Spectrum Characteristic::spectrum(const std::vector<Complex>& hints) const {
  RootFinder finder(*this);
  if (delayed) {
    return finder.spectrum(hints);
  }
  double fastest = 0;
  for (const Complex root : finder.undelayed()) {
    fastest = std::max(fastest, std::abs(root));
  }
  return {upper_half(finder.undelayed()), undelayed_scale * fastest};
}

MatrixXcd Characteristic::without_delay(Complex z) const {
  MatrixXcd matrix = -instant.cast<Complex>();
  matrix.diagonal().head(differential).array() += z;
  return matrix;
}

Complex Characteristic::value(Complex z) const {
  return numerics::determinant(delayed ? MatrixXcd(without_delay(z) - delayed(z))
                                       : without_delay(z));
}

std::vector<Complex> upper_half(std::vector<Complex> roots) {
  std::erase_if(roots, [](Complex root) { return root.imag() < 0; });
  std::ranges::sort(roots, {}, [](Complex root) { return -root.real(); });
  return roots;
}

}  // namespace pspm::numerics

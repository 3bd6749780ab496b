#include "reference/niche_radiation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace reference::niche_radiation {
namespace {

constexpr double A = 21.9, q = 0.8, h = 0.233, k = 0.0274;  // both of their exponents are 3/4
constexpr double alpha = 0.6, eps = 0.1, eta = 0.25, xi = 0.1, tau = 1;
constexpr double mu_b = 0.01, delta = 0.1, m_b = 0.05, m_shift = 30, m_mat = 100;
constexpr double theta_1 = 1, d_theta = 2.5, x_0 = 1, R_max = 0.1;
constexpr double dt = 0.1, w_min = 1e-10;
constexpr int alleles = 10;

// What each step reads. The genes lie apart, to keep this small.
struct Body {
  double m;
  double buffer;
  std::array<double, niches> gamma;
};

struct Genome {
  std::array<double, alleles> x_alleles;
  std::array<double, alleles> a_alleles;
  bool male;
  double x = 0;
  double a = 0;
};

struct Rates {
  double growth;
  double fecundity;
  double mortality;
};

class Lake {
 public:
  Lake(const Parameters& parameters, std::uint64_t seed)
      : p_(parameters), random_(seed), R_juv_(parameters.R_juv_max) {
    R_.fill(R_max);
    Genome founder{};
    for (int i = 0; i < alleles; ++i) {
      founder.x_alleles[i] = x_0 / alleles;
      founder.a_alleles[i] = i % 2 == 0 ? 1 : -1;
    }
    for (const double m : {m_b, m_mat}) {
      for (long i = 0; i < std::lround(1e-4 * p_.volume); ++i) {
        founder.male = i % 2 == 0;
        add(m, founder);
      }
    }
  }

  void step() {
    std::array<double, niches + 1> eaten{};
    ready_.clear();
    for (std::size_t i = 0; i < bodies_.size();) {
      Body& body = bodies_[i];
      const Rates rates = rates_of(body, eaten);
      if (uniform() < rates.mortality * dt) {
        body = bodies_.back();
        genomes_[i] = genomes_.back();
        bodies_.pop_back();
        genomes_.pop_back();
        continue;
      }
      body.m += rates.growth * dt;
      body.buffer += rates.fecundity * dt;
      if (body.buffer >= 1) {
        ready_.push_back(i);
      }
      ++i;
    }
    R_juv_ =
        std::max(0.0, R_juv_ + dt * (delta * (p_.R_juv_max - R_juv_) - eaten[niches] / p_.volume));
    for (int j = 0; j < niches; ++j) {
      R_[j] = std::max(0.0, R_[j] + dt * (delta * (R_max - R_[j]) - eaten[j] / p_.volume));
    }
    p_.sexual ? mate() : clone();
  }

  [[nodiscard]] Row row(double time) const {
    Row row{time, R_juv_, {}, 0, 0, static_cast<double>(bodies_.size())};
    std::ranges::copy(R_, row.R);
    std::array<double, niches + 1> ignored{};
    for (const Body& body : bodies_) {
      row.biomass += body.m / p_.volume;
      row.birth_rate += rates_of(body, ignored).fecundity / p_.volume;
    }
    return row;
  }

  void list_traits(Result& result) const {
    for (const Genome& genome : genomes_) {
      result.x.push_back(genome.x);
      result.a.push_back(genome.a);
    }
  }

 private:
  double uniform() { return static_cast<double>(random_() >> 11U) * 0x1p-53; }

  Rates rates_of(const Body& body, std::array<double, niches + 1>& eaten) const {
    const double m = body.m;
    const double fourth_root = std::sqrt(std::sqrt(m));
    const double m_n = m / fourth_root;
    const double m_q = std::pow(m, q);
    const double phi = 1 / (1 + std::exp(m - m_shift));
    std::array<double, niches + 1> met{};
    double total = met[niches] = phi * A * m_q * R_juv_;
    for (int j = 0; j < niches; ++j) {
      total += met[j] = (1 - phi) * m_q * body.gamma[j] * R_[j];
    }
    const double caught = h * m_n / (h * m_n + total);
    for (int j = 0; j <= niches; ++j) {
      eaten[j] += caught * met[j];
    }
    const double E = alpha * caught * total - k * m_n;
    if (E <= 0) {
      return {0, 0, mu_b - E / (xi * m)};
    }
    const double square = m * m * (1 / (m_mat * m_mat));
    const double tenth = square * square * square * square * square;
    const double psi = std::sqrt(std::sqrt(eta / m_mat)) * fourth_root * tenth / (1 + tenth);
    return {(1 - psi) * E, psi * E * (eps / (2 * m_b)), mu_b};
  }

  void add(double m, Genome genome) {
    genome.x = std::accumulate(genome.x_alleles.begin(), genome.x_alleles.end(), 0.0);
    genome.a = std::accumulate(genome.a_alleles.begin(), genome.a_alleles.end(), 0.0) / alleles;
    Body body{m, 0, {}};
    for (int j = 0; j < niches; ++j) {
      const double off = genome.x - (theta_1 + j * d_theta);
      body.gamma[j] = A * std::exp(-off * off / (2 * tau * tau));
    }
    bodies_.push_back(body);
    genomes_.push_back(genome);
  }

  void add_mutated(Genome child) {
    for (int i = 0; i < alleles; ++i) {
      if (uniform() < p_.mut_rate) {
        child.x_alleles[i] += p_.mut_sd * normal_(random_);
      }
      if (p_.sexual && uniform() < p_.mut_rate_a) {
        child.a_alleles[i] = -child.a_alleles[i];
      }
    }
    add(m_b, child);
  }

  int spend(std::size_t parent) {
    const double whole = std::floor(bodies_[parent].buffer);
    bodies_[parent].buffer -= whole;
    return static_cast<int>(whole);
  }

  void clone() {
    for (const std::size_t parent : ready_) {
      for (int count = spend(parent); count > 0; --count) {
        add_mutated(genomes_[parent]);
      }
    }
  }

  [[nodiscard]] double weight(const Genome& female, const Genome& male) const {
    const double d = std::abs(female.x - male.x);
    const double z = female.a * female.a / p_.s_a * (female.a >= 0 ? d : 2 - d);
    const double w = std::exp(-0.5 * z * z);
    return w < w_min ? 0 : w;
  }

  void mate() {
    std::vector<std::size_t> females;
    std::vector<std::size_t> males;
    for (const std::size_t i : ready_) {
      (genomes_[i].male ? males : females).push_back(i);
    }
    std::shuffle(females.begin(), females.end(), random_);
    std::vector<double> running;
    for (const std::size_t mother : females) {
      running.clear();
      double total = 0;
      for (const std::size_t male : males) {
        running.push_back(total += weight(genomes_[mother], genomes_[male]));
      }
      if (total == 0) {
        continue;
      }
      const auto chosen =
          males.begin() + (std::ranges::upper_bound(running, uniform() * total) - running.begin());
      const std::size_t father = *chosen;
      males.erase(chosen);
      for (int count = spend(mother) + spend(father); count > 0; --count) {
        Genome child{};
        for (int i = 0; i < alleles; ++i) {
          const Genome& parent = genomes_[i % 2 == 0 ? mother : father];
          child.x_alleles[i] = parent.x_alleles[i - i % 2 + random_() % 2];
          child.a_alleles[i] = parent.a_alleles[i - i % 2 + random_() % 2];
        }
        child.male = uniform() < 0.5;
        add_mutated(child);
      }
    }
  }

  Parameters p_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  double R_juv_;
  std::array<double, niches> R_{};
  std::vector<Body> bodies_;
  std::vector<Genome> genomes_;
  std::vector<std::size_t> ready_;
};

}  // namespace

Result simulate(const Parameters& parameters, const Settings& settings) {
  Lake lake(parameters, settings.seed);
  Result result{{lake.row(0)}, {}, {}};
  const long steps_per_row = std::lround(settings.every / dt);
  for (long step = 1; step <= std::lround(settings.until / dt); ++step) {
    lake.step();
    if (step % steps_per_row == 0) {
      result.rows.push_back(lake.row(static_cast<double>(step) / (1 / dt)));
    }
  }
  lake.list_traits(result);
  return result;
}

}  // namespace reference::niche_radiation

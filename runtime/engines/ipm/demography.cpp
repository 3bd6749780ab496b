#include "runtime/engines/ipm/demography.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/lifetime.hpp"

namespace pspm::ipm {
namespace {

// All of these are tuned. Births under this share of lambda are only rounding.
constexpr double negligible_births = 1e-12;

// Under this log lambda, the generation time is 0/0 to half the digits, if log R0 is small too.
constexpr double stationary_lambda = 1e-7;
constexpr double stationary_R0 = 1e-2;

// The values of cells that nobody reaches are iterated until they change by less than this share.
constexpr double value_tolerance = 1e-12;
constexpr int most_value_steps = 5000;

}  // namespace

Demography::Demography(const Model& model, std::span<const double> parameters,
                       const Subject& subject, const Scheme& scheme, Observer observer)
    : cycle_(model, parameters, subject, scheme),
      observer_(std::move(observer)),
      occupied_(reachable(matrix_of(*cycle_.projection), cycle_.first_arrivals())),
      dominant_(projection_perron(occupied_.block(matrix_of(*cycle_.projection)))) {
  check_lambda(cycle_, lambda(), lambda() > 0 ? stable() : occupied_.indicator(), observer_);
}

Values Demography::stable() const {
  return lambda() > 0 ? occupied_.scatter(dominant_.right) : Values();
}

Rates Demography::rates() const {
  const auto block = [this](Part part) {
    return occupied_.block(matrix_of(*cycle_.projection, part));
  };
  Values newborns = lambda() > 0 ? block(Part::newborns) * dominant_.right : Values();
  if (!(total(newborns) > negligible_births * lambda())) {
    newborns = occupied_.gather(cycle_.founder(cycle_.population));
  }
  const Lifetime totals = lifetime(block(Part::survivors), block(Part::newborns), newborns);
  Rates rates{lambda(), totals.R0};
  if (total(newborns) > 0) {
    rates.life_expectancy = totals.life_expectancy;
  }
  if (!totals.R0 || !totals.life_expectancy) {
    observer_.warn({cycle_.model.populations[cycle_.population].survival.where,
                    "a sum over the whole life did not converge, and is left empty",
                    "some individuals may never die: keep survival below 1", Severity::warning});
  }
  if (totals.R0 && *totals.R0 > 0 && std::isfinite(*totals.R0)) {
    rates.generation_time = generation_time(*totals.R0);
  }
  if (const auto second = second_modulus(block(Part::all), dominant_)) {
    rates.damping_ratio = lambda() / *second;
  }
  return rates;
}

std::optional<double> Demography::generation_time(double R0) const {
  if (std::abs(std::log(lambda())) > stationary_lambda) {
    return std::log(R0) / std::log(lambda());
  }
  // The ratio is 0/0. Its limit is the mean age of parents (Bienvenu and Legendre 2015).
  if (dominant_.left.empty() || std::abs(std::log(R0)) > stationary_R0) {
    return std::nullopt;
  }
  const Matrix births = occupied_.block(matrix_of(*cycle_.projection, Part::newborns));
  return lambda() / dot(births * dominant_.right, dominant_.left.data());
}

Values Demography::reproductive_value() const {
  if (dominant_.left.empty()) {
    return Values(cycle_.mesh.cells(), NAN);
  }
  // A cell that nobody reaches still has a value, which derivatives need: v = A'v / lambda.
  Values value = occupied_.scatter(dominant_.left);
  const Values known = occupied_.indicator();
  const Matrix backward = matrix_of(*cycle_.projection).transposed();
  bool converged = occupied_.size() == value.size();
  for (int step = 1; !converged && step <= most_value_steps; ++step) {
    const Values next = backward * value;
    converged = true;
    for (std::size_t cell = 0; cell < value.size(); ++cell) {
      if (known[cell] == 0) {
        const double updated = next[cell] / lambda();
        const bool moves = std::abs(updated - value[cell]) > value_tolerance * std::abs(updated);
        value[cell] = std::isinf(updated) || (moves && step == most_value_steps) ? NAN : updated;
        converged = converged && !moves;
      }
    }
  }
  return value;
}

void Demography::require_simple_lambda() const {
  if (dominant_.left.empty()) {
    throw Error(Fault::numerics, cycle_.model.populations[cycle_.population].where,
                lambda() > 0 ? "lambda is a repeated eigenvalue, and has no derivative"
                             : "lambda is 0, and has no derivative",
                "this happens if newborns never come to reproduce; " + command_name("life") +
                    " shows their fate",
                "not-solved");
  }
}

Values Demography::column(std::size_t from, Part part) const {
  Values unit(cycle_.mesh.cells());
  unit[from] = 1;
  try {
    return matrix_of(*cycle_.projection, part) * unit;
  } catch (const Error&) {
    return Values(unit.size(), NAN);  // the constructor has thrown for any cell that is reached
  }
}

}  // namespace pspm::ipm

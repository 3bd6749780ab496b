#include "conformance/renewal.hpp"

namespace pspm::conformance {

Renewal::Renewal(const EventModel& model, int species)
    : tick_(model.tick()), tables_{life_table(model, {species, 0}, true)} {
  for (std::size_t i = 0; i < tables_.size(); ++i) {
    for (const Contribution& each : tables_[i].contributions) {
      if (index_of(each.to) > states_.size()) {
        states_.push_back(each.to);
      }
    }
    while (tables_.size() <= states_.size()) {
      tables_.push_back(life_table(model, states_[tables_.size() - 1], false));
    }
  }
}

std::size_t Renewal::index_of(BirthState state) const {
  return 1 + static_cast<std::size_t>(std::ranges::find(states_, state) - states_.begin());
}

Matrix Renewal::transform(bool births, double rate) const {
  Matrix matrix = zeros(tables_.size());
  for (std::size_t from = 0; from < tables_.size(); ++from) {
    for (const Contribution& each : tables_[from].contributions) {
      if (each.is_birth == births) {
        const double decay = each.hazard + rate;
        const double span = decay == 0 ? tick_ : -std::expm1(-decay * tick_) / decay;
        matrix[index_of(each.to)][from] +=
            std::exp(std::log(each.amount) - rate * each.age * tick_) * (each.is_rate ? span : 1);
      }
    }
  }
  return matrix;
}

Matrix Renewal::next_generation() const {
  return transform(true, 0) * geometric_series(transform(false, 0));
}

std::optional<double> Renewal::growth_rate() const {
  // The generator keeps no model that changes faster than this in a tick.
  double low = -0.5 / tick_, high = 4 / tick_;
  const auto grows = [this](double rate) {
    return spectral_radius(transform(true, rate) + transform(false, rate)) > 1;
  };
  if (!grows(low) || grows(high)) {
    return std::nullopt;
  }
  while ((high - low) * tick_ > 1e-12) {
    const double middle = (low + high) / 2;
    (grows(middle) ? low : high) = middle;
  }
  const bool complete = std::ranges::all_of(tables_, [&](const LifeTable& table) {
    return table.survival * std::exp(-low * table.length * tick_) < 1e-12;
  });
  return complete ? std::optional(low) : std::nullopt;
}

bool Renewal::spawns_at_birth() const {
  return std::ranges::any_of(tables_, [](const LifeTable& table) {
    return std::ranges::any_of(table.contributions, [](const Contribution& each) {
      return !each.is_rate && each.age == 0;
    });
  });
}

}  // namespace pspm::conformance

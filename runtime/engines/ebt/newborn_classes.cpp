#include "runtime/engines/ebt/newborn_classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/common/diagnose.hpp"

namespace pspm::ebt {
namespace {

// A key has a digit for each distribution. The base is a prime above the usual number of classes.
constexpr std::size_t class_radix = 1021;

using Kind = Distribution::Kind;

// Equal newborns merge later, so there may be more of them than a population has cohorts.
constexpr std::size_t most_newborn_rows = 4 * most_cohorts;

// The classes of several distributions multiply, so each gets fewer.
int classes_for(const Newborn& recipe, int classes) {
  classes *= 2;
  for (const Newborn::Step& step : recipe.steps) {
    const Kind kind = step.value.kind;
    classes /= kind == Kind::point || kind == Kind::choice || kind == Kind::classes ? 1 : 2;
  }
  return std::max(classes, 2);
}

}  // namespace

Draws::Draws(CohortState& state, const Distribution& distribution, int table, int classes)
    : state_(state),
      distribution_(distribution),
      table_(table),
      classes_(classes),
      formulas_(inputs_of(distribution)) {
  for (const Expr formula : formulas_) {
    inputs_.push_back(state.values(table, formula));
  }
  last_.assign(inputs_.size(), NAN);
}

const std::vector<Share>& Draws::at(std::size_t row) {
  const bool is_point = distribution_.kind == Kind::point && !distribution_.low;
  bool is_new = shares_.empty();
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    require(is_point ? ValidRange::finite : ValidRange::any, inputs_[i][row],
            {formulas_[i], distribution_.where}, "this value", state_, {table_, row});
  }
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    is_new |= std::exchange(last_[i], inputs_[i][row]) != inputs_[i][row];
  }
  if (is_point) {
    shares_.assign(1, {last_[0], 1});
  } else if (is_new) {
    shares_.clear();
    const BoundDistribution bound(distribution_, last_);
    if (distribution_.kind != Kind::normal || distribution_.low || last_[1] == 0) {
      return shares_ = bound.classes(classes_);
    }
    if (standard_normal_.empty()) {
      standard_normal_ = BoundDistribution(distribution_, std::array{0.0, 1.0}).classes(classes_);
    }
    for (const auto [value, weight] : standard_normal_) {
      shares_.push_back({last_[0] + last_[1] * value, weight});
    }
  }
  return shares_;
}

NewbornClasses newborn_classes(CohortState& state, const Newborn& recipe, int parents,
                               std::span<const double> counts) {
  Columns& batch = state.tables.back();
  std::vector<NewbornClasses::Origin> origins;
  batch.resize(0);
  for (std::size_t parent = 0; parent < counts.size(); ++parent) {
    if (counts[parent] != 0) {
      origins.push_back({parent, 0});
      batch.resize(origins.size());
      batch[density_column][origins.size() - 1] = std::abs(counts[parent]);
    }
  }
  const int classes = classes_for(recipe, state.options.classes);
  Columns grown(batch.width());
  std::vector<NewbornClasses::Origin> grown_origins;
  for (const Newborn::Step& step : recipe.steps) {
    const bool varies = varies_with_parent(step);
    const int table = varies ? parents : step.reads_parent ? no_table : state.plan.newborn_table();
    Draws draws(state, step.value, table, classes);
    grown.resize(0);
    grown_origins.clear();
    for (std::size_t row = 0; row < origins.size(); ++row) {
      const auto [parent, class_key] = origins[row];
      std::span<const Share> shares;
      try {
        shares = draws.at(varies ? parent : step.reads_parent ? 0 : row);
      } catch (const Error&) {
        if (counts[parent] > 0) {
          throw;
        }
      }
      for (std::size_t k = 0; k < shares.size(); ++k) {
        const std::size_t added = grown.append(batch, row);
        grown[step.column][added] = shares[k].value;
        grown[density_column][added] *= shares[k].weight;
        grown_origins.push_back({parent, varies ? class_key : class_key * class_radix + k});
      }
      if (grown.rows() > most_newborn_rows) {
        throw Error(Fault::numerics, step.value.where,
                    fmt::format("these newborns need more than {} sub-cohorts", most_newborn_rows),
                    "draw fewer of their states from distributions", "run-too-large");
      }
    }
    std::swap(batch, grown);
    std::swap(origins, grown_origins);
  }
  return {batch, std::move(origins)};
}

}  // namespace pspm::ebt

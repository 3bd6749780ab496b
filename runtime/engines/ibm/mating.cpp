#include "runtime/engines/ibm/mating.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm::ibm {

Mating::Mating(IndividualState& state, int table)
    : state_(state), table_(table), layout_(state.plan.layouts[table]) {
  const Expr preference = state.model.populations[table].reproduction.preference;
  if (!preference || !layout_.is_sexual) {
    return;
  }
  Graph& graph = *state.model.graph;
  const auto is_of_both = [](Expr node) { return node->binders != 0 && node->op != Op::other; };
  const auto apart = [&](Expr node, Expr rebuilt) {
    if (is_of_both(node) || node->is_fixed()) {
      return rebuilt;
    }
    const bool is_his = node->op == Op::other;
    auto& parts = is_his ? of_male_ : of_female_;
    const int place = static_cast<int>(parts.size());
    parts.push_back(as_number(is_his ? node->args[0] : node));
    const Expr stored = is_his ? graph.column(0, place) : graph.global(place);
    return node->is_condition ? is_zero(stored - 1) : stored;
  };
  const Expr weight = rewrite(preference, apart, is_of_both);
  preference_ =
      graph.compile({"preference", Backend::native, {}, {{0, weight}}})->bind(state.parameters);
  males_ = Columns(of_male_.size());
  females_.resize(of_female_.size());
  globals_.resize(of_female_.size());
}

Parents Mating::parents_for(const Source& source, Rows ready,
                            const std::function<void(double)>& make_room) {
  Columns& members = state_.table(table_);
  double* clock = members[source.clock];
  Parents parents;
  if (layout_.is_sexual && layout_.is_buffered) {
    pair_off(clock, std::move(ready), parents, make_room);
    return parents;
  }
  for (const std::size_t row : ready) {
    make_room(static_cast<double>(parents.mothers.size()) + std::floor(clock[row]));
    while (clock[row] >= 1) {
      parents.mothers.push_back(row);
      clock[row] -= layout_.is_buffered ? 1 : state_.exponential();
    }
  }
  if (layout_.is_sexual) {
    find_fathers(members[source.effort], parents);
  }
  return parents;
}

// Females choose in random order, and a pair spends both buffers.
void Mating::pair_off(double* clock, Rows ready, Parents& parents,
                      const std::function<void(double)>& make_room) {
  const double* is_male = state_.table(table_)[layout_.male];
  Rows males;
  std::ranges::copy_if(ready, std::back_inserter(males),
                       [&](auto row) { return is_male[row] != 0; });
  Rows& females = ready;
  std::erase_if(females, [&](std::size_t row) { return is_male[row] != 0; });
  if (males.empty() || females.empty()) {
    return;
  }
  const auto any_below = [&](std::size_t count) {
    return static_cast<std::size_t>(state_.uniform() * static_cast<double>(count));
  };
  for (std::size_t i = females.size() - 1; i > 0; --i) {
    std::swap(females[i], females[any_below(i + 1)]);
  }
  present(females, males);
  for (std::size_t i = 0; i < females.size() && !males.empty(); ++i) {
    if (preference_) {
      weigh(i, males, {});
    }
    const auto chosen = preference_ ? choose() : any_below(males.size());
    if (!chosen) {
      continue;
    }
    const std::size_t father = males[*chosen];
    const double total = static_cast<double>(parents.mothers.size()) +
                         std::floor(clock[females[i]]) + std::floor(clock[father]);
    make_room(total);
    parents.mothers.resize(static_cast<std::size_t>(total), females[i]);
    parents.fathers.resize(parents.mothers.size(), father);
    for (const std::size_t row : {females[i], father}) {
      clock[row] -= std::floor(clock[row]);
    }
    males[*chosen] = males.back();
    males.pop_back();
    for (std::size_t column = 0; column < males_.width(); ++column) {
      males_[column][*chosen] = males_[column][males.size()];
    }
  }
}

// Each offspring's father is drawn afresh, by his own fecundity times the mother's preference.
void Mating::find_fathers(const double* effort, Parents& parents) {
  const Columns& members = state_.table(table_);
  Rows males;
  std::vector<double> efforts;
  for (std::size_t row = 0; row < members.rows(); ++row) {
    if (members[layout_.male][row] != 0 && effort[row] > 0) {
      males.push_back(row);
      efforts.push_back(effort[row]);
    }
  }
  const Rows mothers = std::exchange(parents.mothers, {});
  present(mothers, males);
  for (std::size_t i = 0; i < mothers.size(); ++i) {
    if (i == 0 || (preference_ && mothers[i] != mothers[i - 1])) {
      weigh(i, males, efforts);
    }
    if (const auto chosen = choose()) {
      parents.mothers.push_back(mothers[i]);
      parents.fathers.push_back(males[*chosen]);
    }
  }
}

void Mating::present(const Rows& females, const Rows& males) {
  const Columns& members = state_.table(table_);
  choosers_ = &females;
  for (std::size_t i = 0; i < of_female_.size(); ++i) {
    females_[i] = state_.values_for(of_female_[i], members, females);
  }
  males_.resize(males.size());
  for (std::size_t i = 0; i < of_male_.size(); ++i) {
    std::ranges::copy(state_.values_for(of_male_[i], members, males), males_[i]);
  }
}

void Mating::weigh(std::size_t female, const Rows& males, std::span<const double> efforts) {
  running_weight_.assign(padded(males.size()), 1);
  double* weights = running_weight_.data();
  if (preference_) {
    std::ranges::transform(females_, globals_.begin(), [&](auto& each) { return each[female]; });
    const TableView view{males_.view().columns, males.size()};
    preference_->run(globals_.data(), &view, nullptr, &weights);
  }
  running_weight_.resize(males.size());
  double total = 0;
  for (std::size_t i = 0; i < males.size(); ++i) {
    total += weights[i] * (efforts.empty() ? 1 : efforts[i]);
    if (!(weights[i] >= 0) || std::isinf(total)) {
      throw Error(Fault::model, state_.model.populations[table_].reproduction.preference_where,
                  fmt::format("the preference is {:g} {}", weights[i],
                              circumstances(state_, {table_, (*choosers_)[female]})),
                  "it must be a finite number, and not negative", "invalid-rate");
    }
    weights[i] = total;
  }
}

std::optional<std::size_t> Mating::choose() {
  if (running_weight_.empty() || running_weight_.back() == 0) {
    return std::nullopt;
  }
  const double mark = std::max(state_.uniform() * running_weight_.back(),
                               std::numeric_limits<double>::denorm_min());
  return std::ranges::lower_bound(running_weight_, mark) - running_weight_.begin();
}

}  // namespace pspm::ibm

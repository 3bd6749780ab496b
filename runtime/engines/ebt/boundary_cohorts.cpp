#include "runtime/engines/ebt/boundary_cohorts.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/model/tolerance.hpp"

namespace pspm::ebt {
namespace {

// The bins of a state span at least this share of its size. It is tuned: less makes more cohorts of
// newborns that barely differ.
constexpr double least_relative_range = 1e-3;

// A different stage or trait is further away than any number of bins.
constexpr double mismatch_distance = 1e9;

// A double holds the whole numbers below this exactly.
constexpr std::size_t exact_integers = std::size_t{1} << 52U;

constexpr double no_bins = -1;  // the column does not tell cohorts apart
// The births of this share of a cohort interval are too few for a cohort of their own.
constexpr double negligible_share_of_interval = 1e-6;
constexpr double slacks_to_leave_a_tie = 100;  // it takes 4, and the rest is a margin
// New cohorts are parents too, and may need more cohorts. After this many passes, births go to the
// nearest one. It is tuned: each pass adds cohorts that take ever fewer births.
constexpr int closure_passes = 3;

bool reads_only_parameters(const Newborn& recipe) {
  const auto reads_state = [](const Newborn::Step& step) {
    const auto is_state = [&](Expr input) {
      return (input->reads & (reads_globals | reads_sums)) != 0;
    };
    return varies_with_parent(step) || std::ranges::any_of(inputs_of(step.value), is_state);
  };
  return std::ranges::none_of(recipe.steps, reads_state);
}

double distance(const std::vector<double>& a, const std::vector<double>& b,
                const std::vector<double>& widths) {
  double total = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    total += widths[i] > 0 ? std::abs(a[i] - b[i]) : a[i] != b[i] ? mismatch_distance : 0;
  }
  return total;
}

}  // namespace

BoundaryCohort* BoundaryCohorts::at_row(int table, std::size_t row) {
  const double number = state_.tables[table][state_.plan.layouts[table].boundary_number][row];
  return number > 0 ? &open_cohorts[static_cast<std::size_t>(number) - 1] : nullptr;
}

void BoundaryCohorts::close(const BoundaryCohort& cohort) {
  const Layout& layout = state_.plan.layouts[cohort.table];
  Columns& cohorts = state_.tables[cohort.table];
  cohorts[layout.boundary_number][cohort.row] = 0;
  cohorts[layout.birth_density][cohort.row] = cohorts[density_column][cohort.row];
  has_closed_some = true;
  if (cohorts[density_column][cohort.row] <= 0) {
    cohorts[density_column][cohort.row] = 0;
    has_closed_empty = true;
  }
}

bool BoundaryCohorts::close_if_filled(int table, std::size_t row) {
  // A newborn leaves a threshold on which it is born within this time, and fills no cohort.
  const double instant =
      std::max(negligible_share_of_interval * state_.options.cohort_interval.value_or(0),
               slacks_to_leave_a_tie * comparison_tolerance * state_.time());
  BoundaryCohort* cohort = at_row(table, row);
  if (cohort == nullptr || state_.tables[table][density_column][row] == 0 ||
      state_.time() - cohort->empty_at <= instant) {
    return false;
  }
  cohort->row = row;
  close(*cohort);
  return true;
}

void BoundaryCohorts::close_all() {
  find_rows();
  for (const BoundaryCohort& cohort : open_cohorts) {
    close(cohort);
  }
  open_cohorts.clear();
  unknowns.clear();
  for (Inflow& each : inflows_) {
    each.bin_widths.clear();
  }
}

// Follows the rows as others come and go, and forgets the cohorts that were closed.
void BoundaryCohorts::find_rows() {
  std::size_t kept = 0;
  std::size_t kept_unknowns = 0;
  for (std::size_t i = 0; i < open_cohorts.size(); ++i) {
    BoundaryCohort& cohort = open_cohorts[i];
    Columns& cohorts = state_.tables[cohort.table];
    double* numbers = cohorts[state_.plan.layouts[cohort.table].boundary_number];
    std::size_t end = std::min(cohort.row + 1, cohorts.rows());  // rows only move forward
    while (end > 0 && numbers[end - 1] != static_cast<double>(i + 1)) {
      --end;
    }
    if (end == 0) {
      continue;
    }
    cohort.row = end - 1;
    numbers[cohort.row] = static_cast<double>(kept + 1);
    std::copy_n(&unknowns[cohort.offset], cohort.reference.size(), &unknowns[kept_unknowns]);
    cohort.offset = std::exchange(kept_unknowns, kept_unknowns + cohort.reference.size());
    std::swap(open_cohorts[kept++], cohort);
  }
  open_cohorts.resize(kept);
  unknowns.resize(kept_unknowns);
}

bool BoundaryCohorts::open() {
  has_closed_some = false;
  find_rows();
  for (BoundaryCohort& cohort : open_cohorts) {
    cohort.empty_at = unknowns[cohort.offset] > 0 ? cohort.empty_at : state_.time();
  }
  const std::size_t at_first = open_cohorts.size();
  const auto& birth_fluxes = state_.plan.birth_fluxes;
  const bool newborns_may_need_more = std::ranges::any_of(
      birth_fluxes, [](const BirthFlux& birth_flux) { return birth_flux.flux.per_parent; });
  for (int pass = 0;; ++pass) {
    const std::size_t before = open_cohorts.size();
    offsets_.clear();
    for (std::size_t birth_flux = 0; birth_flux < birth_fluxes.size(); ++birth_flux) {
      assign_births(birth_flux, pass < closure_passes);
    }
    if (open_cohorts.size() == before || !newborns_may_need_more) {
      return open_cohorts.size() != at_first;
    }
  }
}

const NewbornClasses& BoundaryCohorts::newborns_of(std::size_t birth_flux, NewbornClasses& made) {
  Inflow& own = inflows_[birth_flux];
  if (!own.fixed.origins.empty()) {
    return own.fixed;
  }
  const BirthFlux& planned = state_.plan.birth_fluxes[birth_flux];
  const Flow& flow = state_.plan.flow_of(planned);
  auto counts = state_.values(planned.source, flow.value);
  const double* density = state_.tables[planned.source][density_column];
  for (std::size_t row = 0; row < counts.size(); ++row) {
    counts[row] = counts[row] > 0 && density[row] > 0 ? 1 : -1;
  }
  if (!planned.flux.per_parent) {
    counts.assign(1, std::ranges::count(counts, 1) > 0 ? 1 : -1);
  }
  NewbornClasses& newborns = reads_only_parameters(flow.newborn) ? own.fixed : made;
  return newborns = newborn_classes(state_, flow.newborn, planned.source, counts);
}

// Newborns whose states depend on their parents' share cohorts with those that are much like them.
void BoundaryCohorts::choose_bins(std::size_t birth_flux, const NewbornClasses& newborns) {
  const Plan& plan = state_.plan;
  const Newborn& recipe = plan.flow_of(plan.birth_fluxes[birth_flux]).newborn;
  const Population& target = plan.model.populations[recipe.population];
  auto& widths = inflows_[birth_flux].bin_widths;
  widths.assign(target.first_temporary(), no_bins);
  widths[density_column] = 0;  // where the key holds the newborn's class
  for (const Newborn::Step& step : recipe.steps) {
    const int column = step.column;
    const bool is_label =
        column == stage_column ||
        (column > stage_column && step.value.kind == Distribution::Kind::point &&
         target.variables[column - first_variable_column].role == Variable::Role::trait &&
         step.value.arguments[0]->op == Op::column);
    if (is_label) {
      widths[column] = 0;
    } else if (varies_with_parent(step) &&
               (column != age_column || plan.layouts[recipe.population].age_matters)) {
      const auto [low, high] =
          std::ranges::minmax(std::span(newborns.rows[column], newborns.rows.rows()));
      widths[column] =
          std::max({high - low, least_relative_range * std::abs(high), near_underflow}) /
          state_.options.classes;
    }
  }
}

std::size_t BoundaryCohorts::open_cohort(std::size_t birth_flux, const NewbornClasses& newborns,
                                         std::size_t row, const std::vector<double>& key) {
  const Plan& plan = state_.plan;
  const Flow& flow = plan.flow_of(plan.birth_fluxes[birth_flux]);
  const int table = flow.newborn.population;
  const Layout& layout = plan.layouts[table];
  Columns& cohorts = state_.tables[table];
  const std::size_t added = state_.add_cohort(table, newborns.rows, row);
  state_.check_size(table, flow.where);
  cohorts[density_column][added] = 0;
  cohorts[layout.is_pooled][added] = 1;
  cohorts[layout.boundary_number][added] = static_cast<double>(open_cohorts.size() + 1);
  cohorts[layout.announced][added] = announced_on_arrival(
      plan.model, plan.birth_fluxes[birth_flux].source, flow, cohorts[stage_column][added]);
  std::vector<double> reference(key.size());
  for (std::size_t column = 0; column < key.size(); ++column) {
    reference[column] = cohorts[column][added];
  }
  open_cohorts.push_back({table, added, birth_flux, key, std::move(reference), unknowns.size(),
                          state_.time(), state_.time()});
  unknowns.resize(unknowns.size() + key.size());
  return open_cohorts.size() - 1;
}

void BoundaryCohorts::assign_births(std::size_t birth_flux, bool may_open) {
  Inflow& own = inflows_[birth_flux];
  const BirthFlux& planned = state_.plan.birth_fluxes[birth_flux];
  NewbornClasses made;
  const NewbornClasses& newborns = newborns_of(birth_flux, made);
  own.parts.clear();
  if (newborns.origins.empty()) {
    return;
  }
  if (own.bin_widths.empty()) {
    choose_bins(birth_flux, newborns);
  }
  const auto& widths = own.bin_widths;
  std::vector<std::vector<double>> centres;
  centres.reserve(planned.centres.size());
  for (const BirthFlux::Centre& centre : planned.centres) {
    centres.push_back(
        state_.values(centre.output.per_parent ? planned.source : no_table, centre.value));
  }
  std::map<std::vector<double>, std::size_t> known;
  for (std::size_t i = 0; i < open_cohorts.size(); ++i) {
    if (open_cohorts[i].birth_flux == birth_flux) {
      known.emplace(open_cohorts[i].key, i);
    }
  }
  std::vector<double> key(widths.size());
  for (std::size_t row = 0; row < newborns.origins.size(); ++row) {
    const auto [parent, class_key] = newborns.origins[row];
    const std::size_t first = offsets_.size();
    for (std::size_t column = 0; column < key.size(); ++column) {
      const double value = newborns.rows[column][row];
      const double width = widths[column];
      key[column] = width > 0 ? std::round(value / width) : width == 0 ? value : 0;
      offsets_.push_back(value);
    }
    key[density_column] = static_cast<double>(class_key % exact_integers);
    for (std::size_t i = 0; i < centres.size(); ++i) {
      const BirthFlux::Centre& centre = planned.centres[i];
      offsets_[first + centre.column] -= centres[i][centre.output.per_parent ? parent : 0];
    }
    auto found = known.find(key);
    if (found == known.end() && !may_open) {
      found = std::ranges::min_element(
          known, {}, [&](const auto& entry) { return distance(entry.first, key, widths); });
    }
    if (found == known.end()) {
      found = known.emplace(key, open_cohort(birth_flux, newborns, row, key)).first;
    }
    own.parts.push_back({found->second, parent, newborns.rows[density_column][row], first});
  }
}

void BoundaryCohorts::derive(const double* values, const TableView* views) const {
  for (const BoundaryCohort& cohort : open_cohorts) {
    const double* own = values + cohort.offset;
    double* const* columns = views[cohort.table].columns;
    const double density = own[0];
    columns[density_column][cohort.row] = density;
    const auto shift_of = [&](std::size_t column) {
      return density > 0 ? own[column] / density : 0;
    };
    columns[age_column][cohort.row] =
        cohort.reference[age_column] + (state_.time() - cohort.opened_at) - shift_of(age_column);
    for (std::size_t column = first_variable_column; column < cohort.reference.size(); ++column) {
      columns[column][cohort.row] = cohort.reference[column] + shift_of(column);
    }
  }
}

void BoundaryCohorts::rates(const double* values, const RateOutputs& outputs,
                            std::span<const std::size_t> first_rate, double* derivatives) const {
  for (const BoundaryCohort& cohort : open_cohorts) {
    const auto& moving = state_.plan.layouts[cohort.table].moving;
    double* const* own_rates = outputs.columns + first_rate[cohort.table];
    const double* own = values + cohort.offset;
    double* own_derivatives = derivatives + cohort.offset;
    const double loss = std::exchange(own_rates[moving.size() - 1][cohort.row], 0);
    for (std::size_t column = 0; column < cohort.reference.size(); ++column) {
      own_derivatives[column] = -loss * own[column];
    }
    own_derivatives[age_column] += own[0];
    for (std::size_t i = 0; i + 1 < moving.size(); ++i) {
      own_derivatives[moving[i]] += own[0] * std::exchange(own_rates[i][cohort.row], 0);
    }
  }
  for (std::size_t birth_flux = 0; birth_flux < inflows_.size(); ++birth_flux) {
    const BirthFlux& planned = state_.plan.birth_fluxes[birth_flux];
    for (const BirthShare& part : inflows_[birth_flux].parts) {
      const BoundaryCohort& cohort = open_cohorts[part.cohort];
      const double flux = part.share * outputs.at(planned.flux, part.parent);
      if (flux == 0 || cohort.is_blocked) {
        continue;
      }
      double* own_derivatives = derivatives + cohort.offset;
      const double* offsets = &offsets_[part.offsets];
      own_derivatives[0] += flux;
      const double reference_age = cohort.opened_at - cohort.reference[age_column];
      own_derivatives[age_column] += flux * (offsets[age_column] - reference_age);
      for (std::size_t column = first_variable_column; column < cohort.reference.size(); ++column) {
        own_derivatives[column] += flux * (offsets[column] - cohort.reference[column]);
      }
      for (const BirthFlux::Centre& centre : planned.centres) {
        own_derivatives[centre.column] += flux * outputs.at(centre.output, part.parent);
      }
    }
  }
}

double BoundaryCohorts::error(const double* before, const double* after, const double* errors,
                              bool forgive_zeros) const {
  // These errors are made once in a life, and not in each of its steps. A mean state is only
  // second order in the cohort interval besides. So the tolerance is wider, by factors that are
  // tuned: smaller ones cost steps.
  constexpr double density_slack = 10;
  constexpr double slack = 100;
  constexpr double minor = 1e-3;  // of the fullest cohort; a smaller one needs fewer digits
  double fullest = 0;
  for (const BoundaryCohort& cohort : open_cohorts) {
    fullest = std::max(fullest, after[cohort.offset]);
  }
  double worst = 0;
  for (const BoundaryCohort& cohort : open_cohorts) {
    const std::size_t first = cohort.offset;
    const double density = std::max(std::abs(before[first]), std::abs(after[first])) +
                           minor * fullest + near_underflow;
    for (std::size_t column = 0; column < cohort.reference.size(); ++column) {
      const double typical = column == age_column ? state_.options.cohort_interval.value_or(0)
                                                  : std::abs(cohort.reference[column]);
      const double scale =
          column == density_column
              ? density_slack * density
              : slack * (density * typical + std::abs(after[first + column])) + near_underflow;
      const double relative = std::abs(errors[first + column]) / scale;
      if (!std::isfinite(relative + after[first + column])) {
        return HUGE_VAL;
      }
      worst = forgive_zeros && before[first + column] == 0 ? worst : std::max(worst, relative);
    }
  }
  return worst;
}

}  // namespace pspm::ebt

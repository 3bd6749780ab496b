#include "runtime/engines/ebt/equations.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

// The largest value in a column changes slowly, so it is measured only now and then.
constexpr long packs_between_measures = 64;

// Each layout gives up one in so many spare rows, so that a burst of crossings does not cost for
// ever.
constexpr std::size_t spare_rows_decay = 16;

// Errors are relative down to these shares of the largest value so far. They are tuned: smaller
// ones cost steps wherever a state passes through 0.
constexpr double floor_of_cohort_states = 1e-12;
constexpr double floor_of_signed_states = 1e-6;

// A step with sudden deaths gets a tolerance that is finer by this factor (see
// `has_sudden_deaths`), but that stays clear of rounding.
constexpr double sudden_death_margin = 100;
constexpr double finest_tolerance = 1e-14;

// States are close within this share of their size. It bounds the error of a step over a
// singularity.
constexpr double close_share = 1e-5;

std::size_t whole_vectors(std::size_t rows) { return rows / row_padding * row_padding; }

// There is mostly just one vector, for which a call of memset would cost more than its work.
void clear_vectors(double* first, double* end) {
  if (first < end) {
    std::fill(std::fill_n(first, row_padding, 0.0), end, 0.0);
  }
}

}  // namespace

CohortEquations::CohortEquations(CohortState& state, BoundaryCohorts& boundary)
    : state_(state),
      boundary_(boundary),
      kernel_(state.plan.model.graph->compile(state.plan.rates)->bind(state.parameters)),
      states_(state.plan.moving_states.size()),
      extents_(states_),
      views_(state.tables.size()),
      scalars_(state.plan.rates.scalars.size()),
      outputs_(state.plan.rates.columns.size()) {
  int table = 0;
  for (const Layout& layout : state.plan.layouts) {
    first_slice_.push_back(slices_.size());
    pointers_.emplace_back(layout.width);
    spare_rows_.push_back(0);
    for (const int column : layout.moving) {
      slices_.push_back({table, column, &pointers_.back()[column]});
    }
    ++table;
  }
  flux_outputs_.resize(outputs_.size() - slices_.size());
}

void CohortEquations::pack(Vector& y) {
  const Plan& plan = state_.plan;
  tail_ = padded(states_);
  for (Slice& slice : slices_) {
    slice.offset = tail_;
    slice.size = padded(state_.tables[slice.table].rows() + spare_rows_[slice.table]);
    slice.whole = whole_vectors(state_.tables[slice.table].rows());
    tail_ += slice.size;
  }
  // Never empty, so that a kernel may read a whole vector from any row on.
  y.resize(tail_ + padded(std::max<std::size_t>(boundary_.unknowns.size(), 1)));
  std::fill_n(y.data(), padded(states_), 0.0);
  for (std::size_t i = 0; i < states_; ++i) {
    y[i] = state_.globals[first_variable_slot + plan.moving_states[i]];
  }
  const bool measures = packs_++ % packs_between_measures == 0;
  for (Slice& slice : slices_) {
    const Columns& cohorts = state_.tables[slice.table];
    const std::span values(cohorts[slice.column], cohorts.rows());
    double* first = y.data() + slice.offset;
    std::fill(std::copy_n(values.data(), values.size(), first), first + slice.size, 0.0);
    for (const double value : values.first(measures ? values.size() : 0)) {
      slice.largest = std::max(slice.largest, std::abs(value));
    }
  }
  std::fill(std::ranges::copy(boundary_.unknowns, y.data() + tail_).out, y.data() + y.size(), 0.0);
  for (std::size_t table = 0; table < pointers_.size(); ++table) {
    Columns& cohorts = state_.tables[table];
    cohorts.reserve(slices_[first_slice_[table]].size + row_padding);
    spare_rows_[table] -= spare_rows_[table] / spare_rows_decay;
    const TableView own = cohorts.view();
    std::copy_n(own.columns, pointers_[table].size(), pointers_[table].begin());
    views_[table] = {pointers_[table].data(), own.rows};
  }
  for (std::size_t i = 0; i < flux_outputs_.size(); ++i) {
    flux_outputs_[i].resize(
        slices_[first_slice_[plan.rates.columns[slices_.size() + i].table]].size);
    outputs_[slices_.size() + i] = flux_outputs_[i].data();
  }
}

void CohortEquations::bind_state(double time, Vector& y) {
  bind_closed(time, y);
  boundary_.derive(y.data() + tail_, views_.data());
}

void CohortEquations::bind_closed(double time, Vector& y) {
  state_.set_time(time);
  for (std::size_t i = 0; i < states_; ++i) {
    state_.globals[first_variable_slot + state_.plan.moving_states[i]] = y[i];
  }
  double* const first = y.data();
  for (const Slice& slice : slices_) {
    *slice.binding = first + slice.offset;
  }
  state_.overlay = views_.data();
}

void CohortEquations::unpack(double time, Vector& y) {
  bind_state(time, y);
  for (const Slice& slice : slices_) {
    Columns& cohorts = state_.tables[slice.table];
    std::copy_n(y.data() + slice.offset, cohorts.rows(), cohorts[slice.column]);
  }
  std::copy_n(y.data() + tail_, boundary_.unknowns.size(), boundary_.unknowns.begin());
  state_.overlay = nullptr;
}

void CohortEquations::components_of(Row who, std::vector<std::size_t>& components) {
  components.clear();
  for (std::size_t i = 0; i < states_; ++i) {
    components.push_back(i);
  }
  if (who.table == no_table) {
    return;
  }
  for (const Slice& slice : slices_) {
    if (slice.table == who.table) {
      components.push_back(slice.offset + who.row);
    }
  }
  if (const BoundaryCohort* cohort = boundary_.at_row(who.table, who.row)) {
    for (std::size_t i = 0; i < cohort->reference.size(); ++i) {
      components.push_back(tail_ + cohort->offset + i);
    }
  }
}

bool CohortEquations::has_spare_rows(int table, std::size_t count) {
  spare_rows_[table] = std::max(spare_rows_[table], count + count / 2);
  return state_.tables[table].rows() + count <= slices_[first_slice_[table]].size;
}

void CohortEquations::set_shadows(std::span<const Row> originals) {
  shadows_ = originals;
  for (std::size_t table = 0; table < pointers_.size(); ++table) {
    views_[table].rows = state_.tables[table].rows();
  }
  for (const Row original : originals) {
    ++views_[original.table].rows;
  }
}

void CohortEquations::rates(double time, Vector& y, Vector& slope) {
  bind_state(time, y);
  double* const first = slope.data();
  double** output = outputs_.data();
  for (const Slice& slice : slices_) {
    double* const rates = *output++ = first + slice.offset;
    clear_vectors(rates + slice.whole, rates + slice.size);
  }
  kernel_->run(state_.globals.data(), views_.data(), scalars_.data(), outputs_.data());
  for (const BirthFlux& birth_flux : state_.plan.birth_fluxes) {
    std::size_t shadow = state_.tables[birth_flux.source].rows();
    for (const Row original : birth_flux.flux.per_parent ? shadows_ : std::span<const Row>()) {
      if (original.table == birth_flux.source) {
        outputs_[birth_flux.flux.position][original.row] +=
            outputs_[birth_flux.flux.position][shadow++];
      }
    }
  }
  clear_vectors(slope.data() + whole_vectors(states_), slope.data() + padded(states_));
  for (std::size_t i = 0; i < states_; ++i) {
    slope[i] = scalars_[i];
  }
  clear_vectors(slope.data() + tail_, slope.data() + slope.size());
  if (!state_.plan.birth_fluxes.empty()) {
    boundary_.rates(y.data() + tail_, {scalars_.data(), outputs_.data()}, first_slice_,
                    slope.data() + tail_);
  }
}

// An error in the hazard is a relative error in the density.
double CohortEquations::floor_of(const Slice& slice) const {
  return slice.column == state_.plan.layouts[slice.table].hazard
             ? 1
             : floor_of_cohort_states * slice.largest + near_underflow;
}

// A density keeps its digits however small it gets. What changes sign is no density.
double CohortEquations::floor_of_state(std::size_t state) const {
  return (extents_[state].has_been_negative ? floor_of_signed_states * extents_[state].largest
                                            : 0) +
         near_underflow;
}

double CohortEquations::relative_error(std::size_t i, double floor, const Vector& before,
                                       const Vector& after, const Vector& error) const {
  if (!std::isfinite(error[i] + after[i])) {
    return HUGE_VAL;
  }
  return forgive_zeros && before[i] == 0
             ? 0
             : std::abs(error[i]) / (std::max(std::abs(before[i]), std::abs(after[i])) + floor);
}

double CohortEquations::error_norm(const Vector& before, const Vector& after, const Vector& error) {
  double worst = boundary_.error(before.data() + tail_, after.data() + tail_, error.data() + tail_,
                                 forgive_zeros);
  for (std::size_t i = 0; i < states_; ++i) {
    extents_[i].largest = std::max(extents_[i].largest, std::abs(before[i]));
    extents_[i].has_been_negative |= before[i] < 0;
    worst = std::max(worst, relative_error(i, floor_of_state(i), before, after, error));
  }
  for (const Slice& slice : slices_) {
    const std::size_t first = slice.offset;
    const double floor = floor_of(slice);
    if (!forgive_zeros) {
      worst =
          std::max(worst, numerics::largest_relative(error.data() + first, before.data() + first,
                                                     after.data() + first, floor, slice.size));
      continue;
    }
    for (std::size_t i = first; i < first + slice.size; ++i) {
      worst = std::max(worst, relative_error(i, floor, before, after, error));
    }
  }
  const double rtol = state_.options.rtol.value_or(0);
  return worst / (worst > rtol / sudden_death_margin && has_sudden_deaths(before, after)
                      ? std::max(rtol / sudden_death_margin, finest_tolerance)
                      : rtol);
}

// What a cohort adds to the sums as it dies out within a step is seen by the first stage alone,
// and the error estimate then falls short by up to 74 times.
bool CohortEquations::has_sudden_deaths(const Vector& before, const Vector& after) const {
  constexpr double sudden = 8;    // a rise in the hazard that leaves 1 in 3000 alive
  constexpr double extinct = 32;  // a hazard that has left too few to matter
  return std::ranges::any_of(slices_, [&](const Slice& slice) {
    const double* hazard = before.data() + slice.offset;
    const double* later = after.data() + slice.offset;
    if (slice.column != state_.plan.layouts[slice.table].hazard ||
        numerics::largest_rise(hazard, later, slice.size) < sudden) {
      return false;
    }
    for (std::size_t row = 0; row < slice.size; ++row) {
      if (later[row] - hazard[row] >= sudden && hazard[row] < extinct) {
        return true;
      }
    }
    return false;
  });
}

bool CohortEquations::has_jumped_zero(const numerics::Step& step) {
  constexpr double underflow = 1e-280;  // a smaller value is noise about `near_underflow`
  for (std::size_t i = 0; i < states_; ++i) {
    if (step.before[i] > 0 && step.after[i] < -underflow) {
      perturbed_ = step.after;
      perturbed_[i] = 0;
      change_.resize(perturbed_.size());
      rates(step.time + step.length, perturbed_, change_);
      if (change_[i] >= 0) {
        return true;
      }
    }
  }
  return false;
}

bool CohortEquations::are_close(const Vector& a, const Vector& b) const {
  const auto is_close = [&](std::size_t i, double largest) {
    return std::abs(a[i] - b[i]) <= close_share * (std::abs(a[i]) + largest);
  };
  bool close = true;
  for (std::size_t i = 0; i < states_; ++i) {
    close &= is_close(i, extents_[i].largest);
  }
  for (const Slice& slice : slices_) {
    const bool is_hazard = slice.column == state_.plan.layouts[slice.table].hazard;
    for (std::size_t i = slice.offset; i < slice.offset + slice.size && !is_hazard; ++i) {
      close &= is_close(i, slice.largest);
    }
  }
  return close;
}

CohortEquations::Blame CohortEquations::blame(const numerics::Step& step) const {
  const Model& model = state_.plan.model;
  Blame found{model.time_where, "the state", {}, 0};
  double worst = -1;
  const auto consider = [&](double error, std::size_t i, const Location& where,
                            const std::string& name, Row who) {
    if (error > worst) {
      worst = error;
      found = {where, name, who, step.before[i]};
    }
  };
  const auto error_at = [&](std::size_t i, double floor) {
    // Where several have overflowed, the cause is the one that was changing fastest.
    const double error = relative_error(i, floor, step.before, step.after, step.error);
    return std::isfinite(error)
               ? std::min(error, 1.0)
               : 1 + std::abs(step.slope_before[i]) / (std::abs(step.before[i]) + floor);
  };
  for (std::size_t i = 0; i < states_; ++i) {
    const Variable& state = model.environment[state_.plan.moving_states[i]];
    consider(error_at(i, floor_of_state(i)), i, state.rate.where, "'" + state.name + "'", {});
  }
  for (const Slice& slice : slices_) {
    const Population& population = model.populations[slice.table];
    const bool is_hazard = slice.column == state_.plan.layouts[slice.table].hazard;
    const Location& where =
        !is_hazard ? population.variables[slice.column - first_variable_column].rate.where
        : population.mortality.where.file ? population.mortality.where
                                          : population.where;
    const std::string name =
        is_hazard ? "the density" : "'" + column_name(population, slice.column) + "'";
    for (std::size_t row = 0; row < views_[slice.table].rows; ++row) {
      consider(error_at(slice.offset + row, floor_of(slice)), slice.offset + row, where, name,
               {slice.table, row});
    }
  }
  for (const BoundaryCohort& cohort : boundary_.open_cohorts) {
    const std::size_t i = tail_ + cohort.offset;
    consider(error_at(i, near_underflow), i,
             state_.plan.flow_of(state_.plan.birth_fluxes[cohort.birth_flux]).where,
             "the density of newborns", {cohort.table, cohort.row});
  }
  return found;
}

}  // namespace pspm::ebt

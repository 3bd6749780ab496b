#include "runtime/engines/ebt/equations.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

constexpr double near_underflow = 1e-290;

// Mostly there is just one, for which a call of memset would cost more than its work.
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
    first_block_.push_back(blocks_.size());
    pointers_.emplace_back(layout.width);
    spare_rows_.push_back(0);
    for (const int column : layout.moving) {
      blocks_.push_back({table, column});
    }
    ++table;
  }
  flux_outputs_.resize(outputs_.size() - blocks_.size());
}

void CohortEquations::pack(Vector& y) {
  const Plan& plan = state_.plan;
  tail_ = padded(states_);
  for (Block& block : blocks_) {
    block.offset = tail_;
    block.size = padded(state_.tables[block.table].rows() + spare_rows_[block.table]);
    tail_ += block.size;
  }
  // Never empty, so that a kernel may read a whole vector from any row on.
  y.resize(tail_ + padded(std::max<std::size_t>(boundary_.unknowns.size(), 1)));
  std::fill_n(y.data(), padded(states_), 0.0);
  for (std::size_t i = 0; i < states_; ++i) {
    y[i] = state_.globals[first_variable_slot + plan.moving_states[i]];
  }
  const bool measures = packs_++ % 64 == 0;
  for (Block& block : blocks_) {
    const Columns& cohorts = state_.tables[block.table];
    const std::span values(cohorts[block.column], cohorts.rows());
    double* first = y.data() + block.offset;
    std::fill(std::copy_n(values.data(), values.size(), first), first + block.size, 0.0);
    for (const double value : values.first(measures ? values.size() : 0)) {
      block.largest = std::max(block.largest, std::abs(value));
    }
  }
  std::fill(std::ranges::copy(boundary_.unknowns, y.data() + tail_).out, y.data() + y.size(), 0.0);
  for (std::size_t table = 0; table < pointers_.size(); ++table) {
    Columns& cohorts = state_.tables[table];
    cohorts.reserve(blocks_[first_block_[table]].size + row_padding);
    spare_rows_[table] -= spare_rows_[table] / 16;
    const TableView own = cohorts.view();
    std::copy_n(own.columns, pointers_[table].size(), pointers_[table].begin());
    views_[table] = {pointers_[table].data(), own.rows};
  }
  for (std::size_t i = 0; i < flux_outputs_.size(); ++i) {
    flux_outputs_[i].resize(
        blocks_[first_block_[plan.rates.columns[blocks_.size() + i].table]].size);
    outputs_[blocks_.size() + i] = flux_outputs_[i].data();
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
  for (const Block& block : blocks_) {
    pointers_[block.table][block.column] = y.data() + block.offset;
  }
  state_.overlay = views_.data();
}

void CohortEquations::unpack(double time, Vector& y) {
  bind_state(time, y);
  for (const Block& block : blocks_) {
    Columns& cohorts = state_.tables[block.table];
    std::copy_n(y.data() + block.offset, cohorts.rows(), cohorts[block.column]);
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
  for (const Block& block : blocks_) {
    if (block.table == who.table) {
      components.push_back(block.offset + who.row);
    }
  }
  if (const BoundaryCohorts::BoundaryCohort* slot = boundary_.slot_at(who.table, who.row)) {
    for (std::size_t i = 0; i < slot->reference.size(); ++i) {
      components.push_back(tail_ + slot->offset + i);
    }
  }
}

bool CohortEquations::has_spare_rows(int table, std::size_t count) {
  spare_rows_[table] = std::max(spare_rows_[table], count + count / 2);
  return state_.tables[table].rows() + count <= blocks_[first_block_[table]].size;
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
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    outputs_[i] = slope.data() + blocks_[i].offset;
    clear_vectors(outputs_[i] + views_[blocks_[i].table].rows / row_padding * row_padding,
                  outputs_[i] + blocks_[i].size);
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
  clear_vectors(slope.data() + states_ / row_padding * row_padding, slope.data() + padded(states_));
  for (std::size_t i = 0; i < states_; ++i) {
    slope[i] = scalars_[i];
  }
  clear_vectors(slope.data() + tail_, slope.data() + slope.size());
  if (!state_.plan.birth_fluxes.empty()) {
    boundary_.rates(y.data() + tail_, {scalars_.data(), outputs_.data()}, first_block_,
                    slope.data() + tail_);
  }
}

// An error in the hazard is a relative error in the density.
double CohortEquations::floor_of(const Block& block) const {
  return block.column == state_.plan.layouts[block.table].hazard
             ? 1
             : 1e-12 * block.largest + near_underflow;
}

// A density keeps its digits however small it gets. What changes sign is no density.
double CohortEquations::floor_of_state(std::size_t state) const {
  return (extents_[state].has_been_negative ? 1e-6 * extents_[state].largest : 0) + near_underflow;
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
  for (const Block& block : blocks_) {
    const std::size_t first = block.offset;
    const double floor = floor_of(block);
    if (!forgive_zeros) {
      worst =
          std::max(worst, numerics::largest_relative(error.data() + first, before.data() + first,
                                                     after.data() + first, floor, block.size));
      continue;
    }
    for (std::size_t i = first; i < first + block.size; ++i) {
      worst = std::max(worst, relative_error(i, floor, before, after, error));
    }
  }
  const double rtol = state_.options.rtol.value_or(0);
  return worst / (worst > rtol / 100 && has_sudden_deaths(before, after)
                      ? std::max(rtol / 100, 1e-14)
                      : rtol);
}

// What a cohort adds to the sums as it dies out within a step is seen by the first stage alone,
// and the error estimate then falls short by up to 74 times.
bool CohortEquations::has_sudden_deaths(const Vector& before, const Vector& after) const {
  constexpr double sudden = 8;
  return std::ranges::any_of(blocks_, [&](const Block& block) {
    const double* hazard = before.data() + block.offset;
    const double* later = after.data() + block.offset;
    if (block.column != state_.plan.layouts[block.table].hazard ||
        numerics::largest_rise(hazard, later, block.size) < sudden) {
      return false;
    }
    for (std::size_t row = 0; row < block.size; ++row) {
      if (later[row] - hazard[row] >= sudden && hazard[row] < 4 * sudden) {
        return true;
      }
    }
    return false;
  });
}

bool CohortEquations::has_jumped_zero(const numerics::Step& step) {
  constexpr double underflow = 1e-280;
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
    return std::abs(a[i] - b[i]) <= 1e-5 * (std::abs(a[i]) + largest);
  };
  bool close = true;
  for (std::size_t i = 0; i < states_; ++i) {
    close &= is_close(i, extents_[i].largest);
  }
  for (const Block& block : blocks_) {
    const bool is_hazard = block.column == state_.plan.layouts[block.table].hazard;
    for (std::size_t i = block.offset; i < block.offset + block.size && !is_hazard; ++i) {
      close &= is_close(i, block.largest);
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
  for (const Block& block : blocks_) {
    const Population& population = model.populations[block.table];
    const bool is_hazard = block.column == state_.plan.layouts[block.table].hazard;
    const Location& where =
        !is_hazard ? population.variables[block.column - first_variable_column].rate.where
        : population.mortality.where.file ? population.mortality.where
                                          : population.where;
    const std::string name =
        is_hazard ? "the density" : "'" + column_name(population, block.column) + "'";
    for (std::size_t row = 0; row < views_[block.table].rows; ++row) {
      consider(error_at(block.offset + row, floor_of(block)), block.offset + row, where, name,
               {block.table, row});
    }
  }
  for (const BoundaryCohorts::BoundaryCohort& slot : boundary_.slots) {
    const std::size_t i = tail_ + slot.offset;
    consider(error_at(i, near_underflow), i,
             state_.plan.flow_of(state_.plan.birth_fluxes[slot.birth_flux]).where,
             "the density of newborns", {slot.table, slot.row});
  }
  return found;
}

}  // namespace pspm::ebt

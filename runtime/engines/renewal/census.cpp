#include "runtime/engines/renewal/census.hpp"

#include "runtime/support/text.hpp"

namespace pspm::renewal {
namespace {

// This bounds the memory that a very long segment takes, and keeps the count within an integer.
constexpr double most_slices = 1e6;

// Cuts a segment into even slices, each at the mean state of its individuals.
void add_slices(const Segment& segment, double widest, Cohort cohort,
                std::vector<Cohort>& cohorts) {
  const auto slices = static_cast<int>(std::min(std::ceil(segment.length / widest), most_slices));
  cohort.width = segment.length / slices;
  for (int slice = 0; slice < slices; ++slice) {
    cohort.state.setZero(segment.states.cols());
    double number = 0;
    for (int j = 0; j < node_count; ++j) {
      const VectorXd state =
          segment.states.transpose() * gauss().at((slice + gauss().nodes[j]) / slices);
      const double part = gauss().weights[j] * state[survival_state];
      cohort.state += part * state;
      number += part;
    }
    cohort.state /= number;
    cohort.state[survival_state] = number * cohort.width;
    cohorts.push_back(cohort);
  }
}

}  // namespace

Cohort cohort_at(const Model& model, int population, const Columns& table, std::size_t row) {
  Cohort cohort{population, VectorXd(state_of(model.populations[population].first_temporary())),
                table[stage_column][row]};
  for (int state = 0; state < cohort.state.size(); ++state) {
    cohort.state[state] = table[column_of(state)][row];
  }
  return cohort;
}

std::vector<Cohort> census(const Generation& generation, const VectorXd& births,
                           const VectorXd& newborn_values, std::optional<double> widest) {
  std::vector<Cohort> cohorts;
  for (const auto& [kind, population, life, rows] : generation.members) {
    VectorXd offspring_values = VectorXd::Zero(life.integrals.size());
    for (Index y = 0; y < offspring_values.size() && rows[y] < generation.kinds(); ++y) {
      offspring_values[y] = newborn_values[rows[y]];
    }
    // The sum runs from the end, since the old have too little left to find by subtraction.
    std::vector<double> later(life.segments.size() + 1);
    for (std::size_t i = life.segments.size(); i-- > 0;) {
      later[i] = later[i + 1] + life.segments[i].integrals.dot(offspring_values);
    }
    const std::size_t first = cohorts.size();
    for (std::size_t i = 0; i < life.segments.size(); ++i) {
      const Segment& segment = life.segments[i];
      if (segment.length == 0 || (segment.states(0, survival_state) <
                                      usual_survival_cutoff * life.birth.state[survival_state] &&
                                  later[i] <= usual_survival_cutoff * later[0])) {
        continue;
      }
      if (widest) {
        add_slices(segment, *widest, {population, {}, segment.stage}, cohorts);
        continue;
      }
      const Nodes passed =
          segment.length * gauss().integral * (segment.integrands * offspring_values);
      for (int j = 0; j < node_count; ++j) {
        Cohort cohort{population, segment.states.row(j), segment.stage,
                      segment.length * gauss().weights[j],
                      (later[i] - passed[j]) / segment.states(j, survival_state)};
        cohort.state[survival_state] *= cohort.width;
        cohorts.push_back(std::move(cohort));
      }
    }
    for (std::size_t i = first; i < cohorts.size(); ++i) {
      cohorts[i].state[survival_state] *= births[kind];
    }
  }
  std::erase_if(cohorts, [](const Cohort& cohort) { return !(cohort.state[survival_state] > 0); });
  return cohorts;
}

}  // namespace pspm::renewal

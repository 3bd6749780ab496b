#include "runtime/analysis/equilibrium/ipm_system.hpp"

#include <algorithm>
#include <utility>

#include "runtime/analysis/equilibrium/unsupported.hpp"
#include "runtime/engines/ipm/held_projection.hpp"
#include "runtime/engines/ipm/map.hpp"
#include "runtime/engines/renewal/plan.hpp"
#include "runtime/engines/renewal/varied.hpp"
#include "runtime/numerics/linear/elimination.hpp"
#include "runtime/numerics/linear/perron.hpp"

namespace pspm::equilibrium {
namespace {

// All of these are tuned. The two steps are relative: the residuals are exact to about 1e-14, and
// the differences for the multipliers are of second order.
constexpr double residual_fd_step = 1e-7;
constexpr double multiplier_fd_step = 1e-5;

// A rate that switches with the environment moves an equilibrium by about this, from bin to bin.
constexpr double mesh_jump = 0.03;

// Each evaluation needs an eigenvector, so the search follows a declining invader less far.
constexpr double search_reach = 100;

// The shapes are iterated until they change by less than this in total.
constexpr double shape_tolerance = 1e-11;
constexpr int most_shape_rounds = 60;

// Inverse iteration starts with this much in every cell, so that none is left out.
constexpr double least_share = 1e-12;

// Its shift lies this far above the root, relatively. It follows the residual down, takes at most
// `margin_shrink` of the last gap, and grows by `margin_growth` if it proves to be under the root.
constexpr double first_margin = 1e-5;
constexpr double least_margin = 1e-6;
constexpr double margin_shrink = 0.1;
constexpr double margin_growth = 10;
constexpr int most_shifts = 20;
constexpr int solves_per_shift = 4;

// The eigenvector is accepted at this residual, if the shift is so close that no root lies between.
constexpr double eigenvector_tolerance = 1e-13;
constexpr double closest_shift = 1.001;

std::span<double> span_of(VectorXd& vector) {
  return {vector.data(), vector.data() + vector.size()};
}

VectorXd vector_of(std::span<const double> values) {
  return Eigen::Map<const VectorXd>(values.data(), std::ssize(values));
}

bool individuals_read_sums(Model model) {
  model.environment.clear();
  model.outputs.clear();
  model.lets.clear();
  return contains(expressions_of(model), [](Expr node) { return (node->reads & reads_sums) != 0; });
}

// Inverse iteration from a neighbour's eigenvector, with shifts that stay above the dominant root.
// It is several times quicker than a start from nothing, to which it falls back.
numerics::Perron dominant_near(const numerics::Matrix& matrix, ipm::Values guess) {
  if (matrix.size > numerics::elimination_limit) {
    return ipm::projection_perron(matrix);
  }
  numerics::Elimination elimination(matrix);
  Eigen::Map<VectorXd> shape(guess.data(), std::ssize(guess));
  shape.array() += least_share;
  double margin = first_margin;
  double root = numerics::total(matrix * guess) / shape.sum();
  for (int round = 0; round < most_shifts && root > 0; ++round) {
    if (!elimination.factor(root * (1 + margin))) {
      margin *= margin_growth;
      continue;
    }
    for (int step = 0; step < solves_per_shift; ++step) {
      elimination.solve(guess);
      shape /= shape.sum();
    }
    const VectorXd image = vector_of(matrix * guess);
    const double shift = root * (1 + margin);
    root = image.sum();
    const double residual = (image / root - shape).lpNorm<1>();
    if (residual < eigenvector_tolerance && shift < closest_shift * root) {
      return {root, guess};
    }
    margin = std::max(least_margin, std::min(residual, margin_shrink * (shift / root - 1)));
  }
  return ipm::projection_perron(matrix);
}

class IpmSystem : public MapSystem {
 public:
  IpmSystem(const Model& model, const Settings& settings, const std::vector<int>& varied,
            const ipm::Scheme& scheme, Observer observer)
      : MapSystem(residual_fd_step),
        observer_(std::move(observer)),
        model_(model),
        scheme_(scheme),
        varied_(model, settings, varied),
        states_(std::ssize(model.environment)),
        reads_sums_(individuals_read_sums(model)) {
    require_supported(model);
    jump_size = mesh_jump;
    reach = search_reach;
    KernelSpec balances{.name = "balances"};
    for (int i = 0; i < states_; ++i) {
      const Variable& variable = model.environment[i];
      const Expr state = model.graph->global(first_variable_slot + i);
      if (variable.next.arguments.empty() || variable.next.arguments[0] == state) {
        continue;
      }
      const Expr each = renewal::per_capita(variable.next.arguments[0], state);
      balances.scalars.push_back(each ? each - 1 : variable.next.arguments[0] - state);
      unknowns.push_back({variable.name, each ? Unknown::Role::species : Unknown::Role::state,
                          variable.next.where});
      changing_.push_back(i);
    }
    balances_ = model.graph->compile(balances);
    const std::vector<int> first = life_cycles(model);
    for (int p = 0; p < std::ssize(first); ++p) {
      if (first[p] == p) {
        unknowns.push_back(
            {model.populations[p].name, Unknown::Role::life_cycle, model.populations[p].where});
      }
    }
  }

  VectorXd start(const VectorXd& varied) override {
    set_varied(varied);
    VectorXd point(size() + varied.size());
    point << start_(changing_), members_.transpose() * start_.tail(seeds_.rows()), varied;
    return with_all_present(point);
  }

  std::vector<double> outputs(const VectorXd& point) override {
    solve_structure(point);
    const auto values = map_->outputs(0, span_of(state_));
    return {values.begin(), values.end()};
  }

  double invasion_rate(const VectorXd& point, Index unknown) override {
    return std::log(std::abs(1 + residuals(point)[unknown]));
  }

  SteadyState snapshot(const VectorXd& point, std::optional<double> /*widest*/) override {
    solve_structure(point);
    SteadyState found{state_.head(states_)};
    const std::vector<Columns> tables = filled_tables();
    for (int p = 0; p < std::ssize(tables); ++p) {
      for (std::size_t row = 0; row < tables[p].rows(); ++row) {
        found.cohorts.push_back(renewal::cohort_at(model_, p, tables[p], row));
        found.cohorts.back().state[renewal::age_state] = NAN;
      }
    }
    return found;
  }

 private:
  void set_varied(const VectorXd& varied) {
    if (values_ == varied) {
      return;
    }
    values_.reset();
    parameters_ = varied_.at(varied).col(0);
    map_ = std::make_unique<ipm::Map>(model_, span_of(parameters_), scheme_);
    start_ = vector_of(map_->start());
    const Index first = std::ssize(changing_);
    seeds_.setZero(start_.size() - states_, size() - first);
    members_ = seeds_;
    for (Index c = 0; c < seeds_.cols(); ++c) {
      const ipm::HeldProjection cycle(model_, span_of(parameters_), {unknowns[first + c].name},
                                      scheme_);
      for (const std::size_t cell : cycle.cells()) {
        members_(static_cast<Index>(cell), c) = 1;
      }
      seeds_.col(c) = vector_of(cycle.first_arrivals()).cwiseProduct(members_.col(c));
    }
    if (shapes_.rows() != seeds_.rows()) {
      shapes_ = seeds_ * seeds_.colwise().sum().cwiseInverse().asDiagonal();
    }
    values_ = varied;
    solved_for_.reset();
  }

  // Finds the shapes that the projection matrix keeps, and by what factor each grows.
  void solve_structure(const VectorXd& point) {
    set_varied(point.tail(varied_.size()));
    const VectorXd environment = point.head(std::ssize(changing_));
    const VectorXd numbers = point.segment(environment.size(), seeds_.cols());
    state_ = start_;
    state_(changing_) = environment;
    numerics::AndersonAcceleration anderson;
    for (int round = 0; reads_sums_ || solved_for_ != environment; ++round) {
      observer_.progress(share_unknown);
      solved_for_.reset();
      state_.tail(seeds_.rows()) = shapes_ * numbers.cwiseMax(0);
      const numerics::Matrix matrix = matrix_of(map_->projection(0, span_of(state_)));
      MatrixXd shapes = shapes_;
      growth_.resize(seeds_.cols());
      occupied_.setZero(seeds_.rows(), seeds_.cols());
      for (Index c = 0; c < seeds_.cols(); ++c) {
        const numerics::Subset cells =
            reachable(matrix, {seeds_.col(c).begin(), seeds_.col(c).end()});
        const numerics::Perron dominant =
            dominant_near(cells.block(matrix), cells.gather({shapes_.col(c).data(), matrix.size}));
        growth_[c] = dominant.root - 1;
        occupied_.col(c) = vector_of(cells.indicator());
        if (dominant.root > 0) {
          shapes.col(c) = vector_of(cells.scatter(dominant.right));
        }
      }
      if (!reads_sums_ || (shapes - shapes_).lpNorm<1>() < shape_tolerance) {
        shapes_ = shapes;
        solved_for_ = environment;
        break;
      }
      if (round == most_shape_rounds) {
        throw Error(Fault::numerics, {}, "the population's distribution does not settle", {},
                    "not-solved");
      }
      shapes_.reshaped() = anderson.next(shapes_.reshaped(), shapes.reshaped()).cwiseMax(0);
    }
    state_.tail(seeds_.rows()) = shapes_ * numbers;
  }

  [[nodiscard]] std::vector<Columns> filled_tables() const {
    std::vector<Columns> tables = map_->mesh().tables();
    Index first = states_;
    for (Columns& table : tables) {
      const auto rows = static_cast<Index>(table.rows());
      std::ranges::copy(state_.segment(first, rows), table[density_column]);
      first += rows;
    }
    return tables;
  }

  VectorXd residuals(const VectorXd& point) override {
    solve_structure(point);
    const std::vector<Columns> tables = filled_tables();
    std::vector<TableView> views(tables.size());
    std::ranges::transform(tables, views.begin(), &Columns::view);
    VectorXd globals = VectorXd::Zero(model_.globals());
    globals.segment(first_variable_slot, states_) = state_.head(states_);
    VectorXd values(size());
    balances_->bind(span_of(parameters_))
        ->run(globals.data(), views.data(), values.data(), nullptr);
    for (std::size_t i = 0; i < changing_.size(); ++i) {
      if (std::isnan(values[static_cast<Index>(i)])) {
        const Variable& state = model_.environment[changing_[i]];
        throw traced_nan_error(model_, {state.next.arguments[0], state.next.where},
                               {span_of(parameters_), globals.data(), views.data()},
                               "the next value of '" + state.name + "'");
      }
    }
    values.tail(growth_.size()) = growth_;
    return values;
  }

  Step step_at(const VectorXd& point) override {
    solve_structure(point);
    std::vector<Index> places;
    VectorXd sizes = state_.cwiseAbs();
    for (const Index i : active(point)) {
      const Index c = i - std::ssize(changing_);
      if (c < 0) {
        places.push_back(changing_[i]);
        sizes[places.back()] = point[i] != 0 ? std::abs(point[i]) : 1;
      }
      for (Index cell = 0; c >= 0 && cell < seeds_.rows(); ++cell) {
        if (occupied_(cell, c) > 0) {
          places.push_back(states_ + cell);
          sizes[places.back()] = point[i];
        }
      }
    }
    const auto next = [this, places](const VectorXd& part) -> VectorXd {
      observer_.progress(share_unknown);
      VectorXd before = state_;
      VectorXd after(before.size());
      before(places) = part;
      map_->step(0, span_of(before), span_of(after));
      return after(places);
    };
    return {next, state_(places), sizes(places), multiplier_fd_step};
  }

  Observer observer_;
  const Model& model_;
  ipm::Scheme scheme_;
  renewal::Varied varied_;
  Index states_;
  bool reads_sums_;
  std::vector<Index> changing_;
  std::shared_ptr<const Kernel> balances_;

  std::optional<VectorXd> values_;  // of the varied parameters
  VectorXd parameters_;
  std::unique_ptr<ipm::Map> map_;
  VectorXd start_;

  // These have a row for each cell and a column for each life cycle.
  MatrixXd members_;
  MatrixXd seeds_;
  MatrixXd occupied_;
  MatrixXd shapes_;

  std::optional<VectorXd> solved_for_;  // the environment for which the shapes hold
  VectorXd growth_;
  VectorXd state_;
};

}  // namespace

std::unique_ptr<MapSystem> make_ipm_system(const Model& model, const Settings& settings,
                                           const std::vector<int>& varied,
                                           const ipm::Scheme& scheme, const Observer& observer) {
  return std::make_unique<IpmSystem>(model, settings, varied, scheme, observer);
}

}  // namespace pspm::equilibrium

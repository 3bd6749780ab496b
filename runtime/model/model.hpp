// A checked model: its layout, its formulas and their places in the source. It says what
// individuals do, and nothing about any engine.
//
// Population p is table p. Its columns are density, age and stage, then its variables, then the
// temporaries of event blocks. The globals are time and day, then the environment's variables,
// then the inputs, then the temporaries of event blocks.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/model/expr.hpp"
#include "runtime/model/graph.hpp"
#include "runtime/model/heredity.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm {

constexpr int density_column = 0;
constexpr int age_column = 1;
constexpr int stage_column = 2;  // counts from 0
constexpr int first_variable_column = 3;

constexpr int time_slot = 0;
constexpr int day_slot = 1;
constexpr int first_variable_slot = 2;

/// An expression and the statement that gives it. `value` is absent if the model gives none.
struct Formula {
  Expr value = {};
  Location where = {};
};

struct Quantity : Formula {
  std::string name = {};
  std::string unit = {};
  std::string description = {};
};

/// `value` is the default, which may read other parameters.
struct Parameter : Quantity {
  Expr low = {};
  Expr high = {};
  std::optional<double> compiled_in = {};  // it fixes an array's size or an index
};

struct Scenario {
  std::string name;
  std::vector<std::pair<int, Formula>> values;  // by parameter number
};

/// The right side of `=` or `~`.
struct Distribution {
  enum class Kind {
    point,        // value
    normal,       // mean, sd
    lognormal,    // meanlog, sdlog
    uniform,      // lo, hi
    gamma,        // shape, rate
    beta,         // a, b
    exponential,  // rate
    choice,       // weight, value, weight, value, ...; the weights need not sum to 1
    classes,      // mean, sd, count, range: evenly spaced over mean +- range sd, normal weights
  };
  Kind kind = Kind::point;
  std::vector<Expr> arguments = {};  // none if the model gives no such statement
  Expr low = {};                     // both present if truncated
  Expr high = {};
  Location where = {};
};

/// An environment state, or an individual's state, trait or breeding value.
struct Variable : Quantity {
  enum class Role {
    state,
    trait,               // copied from the parent
    quantitative_trait,  // spread about the parents' mean breeding value
    breeding_value,
  };
  Role role = Role::state;
  Formula rate = {};       // continuous time
  Distribution next = {};  // discrete time
  Expr low = {};           // the domain and its mesh, in discrete time
  Expr high = {};
  Expr bins = {};
  bool integer = false;
  bool is_placeholder = false;  // a formula stands for it, so its column means nothing
};

/// How a new individual comes by its columns; those not set are 0. The steps that read the parent
/// come first. The others read the newborn itself, as a row of its own population's table.
struct Newborn {
  struct Step {
    int column;
    Distribution value;
    bool reads_parent;
  };
  int population = 0;
  std::vector<Step> steps = {};
};

/// A `fecundity` or a `transition`: `value` is per individual.
struct Flow : Formula {
  Newborn newborn = {};
  bool moves_parent = false;
};

/// A group at time 0: `value` is its density.
struct StartGroup : Formula {
  Newborn members = {};
};

/// `value` is the condition that ends it, absent for the last.
struct Stage : Formula {
  std::string name = {};
};

struct Population {
  std::string name;
  Location where;
  std::vector<Variable> variables;
  std::vector<Stage> stages;
  std::vector<Quantity> lets;
  Formula mortality;  // continuous time; 0 if not given
  Formula survival;   // discrete time; 1 if not given
  std::vector<Flow> flows;
  std::vector<Formula> deaths;
  Newborn founder;  // a newborn without a parent
  std::vector<StartGroup> start;
  std::vector<Inheritance> inheritance;
  Reproduction reproduction;
  Formula negligible;
  bool negligible_at_end = false;
  int temporaries = 0;

  [[nodiscard]] int first_temporary() const {
    return first_variable_column + static_cast<int>(variables.size());
  }
  [[nodiscard]] int columns() const { return first_temporary() + temporaries; }
};

/// A statement of an event block. `value` is the condition, fraction, count or threshold.
struct Action : Formula {
  enum class Kind { set_global, set_column, branch, survive, spawn, split, drop };
  // What the temporary of a branch or split holds in the rows that run each part; else it is 0.
  static constexpr double in_body = 1;
  static constexpr double in_otherwise = 2;

  Kind kind = Kind::set_global;
  int target = 0;              // the slot or column set; for branch and split, a free temporary
  Distribution assigned = {};  // set_global, set_column
  Newborn newborn = {};        // spawn
  std::vector<Action> body = {};
  std::vector<Action> otherwise = {};
};

/// `value` is the day, time, period or condition.
struct Event : Formula {
  enum class Trigger { season_end, day, time, period, stage, condition };
  Trigger trigger = Trigger::season_end;
  int population = no_table;  // or the environment
  int stage = 0;
  std::vector<Action> actions = {};

  /// This and the next event are pieces of one block, so no condition is looked at between them.
  bool is_joined_to_next = false;
};

/// A measured series. Its `value` is its global slot.
struct Input : Quantity {
  enum class Mode { linear, step, random };
  Mode mode = Mode::linear;
  bool repeats = false;
  Expr period = {};  // if stated
  std::string file = {};
  std::vector<double> times = {};
  std::vector<double> values = {};
};

/// A condition on parameters, checked whenever they get their values.
struct Requirement : Formula {
  std::string message = {};
};

enum class TimeKind { continuous, discrete };

struct Defaults {
  Formula until;
  Formula every;
  Formula cohort_interval;
  Formula rtol;
  Formula size;
  Formula step;
};

struct Model {
  std::shared_ptr<Graph> graph;
  std::string name;
  TimeKind time = TimeKind::continuous;
  std::string time_unit;
  Location time_where;
  Formula season;
  std::vector<Parameter> parameters;
  std::vector<Scenario> scenarios;
  std::vector<Requirement> requirements;
  std::vector<Variable> environment;  // `value` is the start, from parameters, time and inputs
  std::vector<Input> inputs;
  std::vector<Quantity> lets;
  std::vector<Population> populations;
  std::vector<Event> events;      // in the order in which they run
  std::vector<Quantity> outputs;  // the environment's states, then the `output` lines
  Defaults defaults;
  int temporaries = 0;
  std::vector<Diagnostic> warnings;
  std::vector<std::string> files;  // the paths of all that was read to make it

  [[nodiscard]] int first_temporary() const {
    return first_variable_slot + static_cast<int>(environment.size() + inputs.size());
  }
  [[nodiscard]] int globals() const { return first_temporary() + temporaries; }
};

/// "density", "age", "stage" or a variable's name.
std::string column_name(const Population& population, int column);

/// Whether a message should give an individual's value in this column.
bool is_shown(const Population& population, int column);

/// A warning for the engines that follow densities, if the model has mutation, sex or a buffer.
std::optional<Diagnostic> heredity_left_out(const Model& model, std::span<const double> parameters);

/// The parent's column, if `step` only copies the variable of the same name from it.
std::optional<int> copied_column(const Model& model, int parents, int newborns,
                                 const Newborn::Step& step);

/// Calls `visit` on every expression that is evaluated in the course of a run; it may replace them.
void for_each_expression(Model& model, const std::function<void(Expr&)>& visit);
std::vector<Expr> expressions_of(const Model& model);

/// Calls `visit` on every action, outer ones first.
void for_each_action(std::vector<Action>& actions, const std::function<void(Action&)>& visit);

/// Removes the actions that pass `test`, at any depth.
void erase_actions(std::vector<Action>& actions, const std::function<bool(const Action&)>& test);

}  // namespace pspm

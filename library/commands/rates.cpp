#include <fmt/format.h>

#include <array>

#include "library/commands/commands.hpp"
#include "library/commands/point.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

std::string argument_name(Distribution::Kind kind, std::size_t position) {
  using Kind = Distribution::Kind;
  const auto pick = [&](const char* first, const char* second) {
    return position % 2 == 0 ? first : second;
  };
  switch (kind) {
    case Kind::lognormal: return pick("meanlog", "sdlog");
    case Kind::uniform: return pick("lo", "hi");
    case Kind::gamma: return pick("shape", "rate");
    case Kind::beta: return pick("a", "b");
    case Kind::exponential: return "rate";
    case Kind::choice: return fmt::format("{} {}", pick("weight", "value"), position / 2 + 1);
    default: return pick("mean", "sd");
  }
}

class RateTable {
 public:
  RateTable(const Job& job, TableSink& sink)
      : model_(job.model), point_(job, job.options.get(option::at)), sink_(sink) {}

  void write() {
    sink_.begin({{"name"}, {"value"}});
    for (const Input& input : model_.inputs) {
      add(input.name, input.value);
    }
    int slot = first_variable_slot;
    for (const Variable& state : model_.environment) {
      add(state.name, model_.graph->global(slot++));
    }
    add_changes(model_.lets, model_.environment);
    for (int table = 0; table < std::ssize(model_.populations); ++table) {
      add_population(table);
    }
  }

 private:
  void add(const std::string& name, Expr formula) {
    if (formula) {
      sink_.row(std::array<Cell, 2>{prefix_ + name, point_.value(formula)});
    }
  }

  void add_changes(const std::vector<Quantity>& lets, const std::vector<Variable>& states) {
    for (const Quantity& let : lets) {
      add(let.name, let.value);
    }
    for (const Variable& state : states) {
      add(state.name + "'", state.rate.value);
      const Distribution& next = state.next;
      for (std::size_t i = 0; i < next.arguments.size(); ++i) {
        add(next.kind == Distribution::Kind::point
                ? "next " + state.name
                : fmt::format("next {} {}", state.name, argument_name(next.kind, i)),
            next.arguments[i]);
      }
    }
  }

  void add_population(int table) {
    const Population& population = model_.populations[table];
    Graph& graph = *model_.graph;
    prefix_ = model_.populations.size() > 1 ? population.name + '.' : "";
    int column = first_variable_column;
    for (const Variable& state : population.variables) {
      add(state.name, graph.column(table, column++));
    }
    double number = 0;
    for (const Stage& stage : population.stages) {
      add(stage.name, is_zero(graph.column(table, stage_column) - number++));
    }
    add_changes(population.lets, population.variables);
    if (model_.time == TimeKind::continuous) {
      add("mortality", population.mortality.value);
    } else {
      add("survival", population.survival.value);
    }
    for (const Flow& flow : population.flows) {
      const int target = flow.newborn.population;
      add((flow.moves_parent ? "transition" : "fecundity") +
              (target == table ? "" : " to " + model_.populations[target].name),
          flow.value);
    }
    for (const Formula& death : population.deaths) {
      add("dies", death.value);
    }
  }

  const Model& model_;
  ModelPoint point_;
  TableSink& sink_;
  std::string prefix_;
};

void rates(const Job& job) {
  write_results(job, [](const Job& same, const Sinks& sinks) {
    RateTable(same, sinks.results).write();
    return Refinement{};
  });
}

}  // namespace

Command rates_command() {
  return {"rates",
          "Give every 'let' and rate at one point, with population sums at 0",
          "daphnia --at length=2,R=0.1",
          OptionList{option::at} + table_options(),
          fits_all,
          rates,
          std::nullopt,
          /*follows_offspring=*/never};
}

}  // namespace pspm::library

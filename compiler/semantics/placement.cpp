#include "compiler/semantics/placement.hpp"

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using Kind = Statement::Kind;

enum Place : unsigned {
  top = 1,
  environment = 2,
  population = 4,
  environment_event = 8,
  population_event = 16,
  values = 32,  // start, scenario, defaults, inherit, and a newborn's braces
};
constexpr unsigned any_event = environment_event | population_event;

unsigned homes_of(const Statement& statement) {
  switch (statement.kind) {
    case Kind::param:
    case Kind::function: return top | environment | population;
    case Kind::let: return top | environment | population | any_event;
    case Kind::event: return statement.keyword == "on" ? population : environment | population;
    case Kind::state:
    case Kind::rate:
    case Kind::next: return environment | population;
    case Kind::trait:
    case Kind::stage:
    case Kind::inherit:
    case Kind::reproduction:
    case Kind::fecundity:
    case Kind::transition:
    case Kind::death:
    case Kind::start:
    case Kind::negligible: return population;
    case Kind::branch: return any_event;
    case Kind::survive:
    case Kind::spawn:
    case Kind::split:
    case Kind::drop: return population_event;
    case Kind::assignment: {
      const bool is_rate = statement.name.text == "mortality" || statement.name.text == "survival";
      return any_event | values | (is_rate ? population : 0U);
    }
    default: return top;
  }
}

const char* describe(Place place) {
  switch (place) {
    case top: return "at the top level";
    case environment: return "in the environment";
    case population: return "directly in a population";
    case environment_event: return "in an event of the environment";
    case population_event: return "in an event block";
    default: return "among these values";
  }
}

const char* directions_to(unsigned homes) {
  if ((homes & top) != 0) {
    return "move it out of this block";
  }
  if ((homes & environment) != 0) {
    return "it belongs directly in 'environment { ... }' or 'population NAME { ... }'";
  }
  if ((homes & population) != 0) {
    return "it belongs directly in 'population NAME { ... }'";
  }
  return (homes & environment_event) != 0
             ? "it belongs in an event block; a formula is written: if c then a else b"
             : "it belongs in an event block of a population, such as 'at end { ... }'";
}

Place place_inside(const Statement& statement, Place outside) {
  switch (statement.kind) {
    case Kind::environment: return environment;
    case Kind::population:
    case Kind::template_: return population;
    case Kind::event: return outside == population ? population_event : environment_event;
    case Kind::branch:
    case Kind::split: return outside;
    default: return values;
  }
}

void complain(const Statement& statement, Place place, Report& report) {
  const unsigned homes = homes_of(statement);
  if (statement.kind != Kind::assignment || (homes & population) != 0) {
    report.error(statement.where, say::misplaced, statement.keyword, describe(place),
                 directions_to(homes));
    return;
  }
  const std::string& name = statement.name.text;
  const std::string general =
      place == top ? fmt::format("write 'param {} = ...'", name)
                   : fmt::format("write 'let {0} = ...', or {0}' = ... for a rate of change", name);
  report.error(statement.name.where, say::bare_assignment, name,
               place == population ? suggest(name, {"mortality", "fecundity", "survival"}, general)
                                   : general);
}

void check(syntax::Statements& statements, Place place, Report& report) {
  for (Statement& statement : statements) {
    // A parameter or state may well be called `fecundity` or `negligible`.
    if ((place & (any_event | values)) != 0 && statement.name.empty() && statement.body.empty() &&
        (statement.kind == Kind::fecundity || statement.kind == Kind::transition ||
         statement.kind == Kind::negligible)) {
      statement.kind = Kind::assignment;
      statement.name = {statement.keyword, statement.where};
    }
    if ((homes_of(statement) & place) == 0) {
      complain(statement, place, report);
      continue;
    }
    check(statement.body, place_inside(statement, place), report);
    check(statement.otherwise, place, report);
  }
  std::erase_if(statements,
                [place](const Statement& each) { return (homes_of(each) & place) == 0; });
}

}  // namespace

void check_placement(syntax::Statements& file, Report& report) { check(file, top, report); }

}  // namespace pspm::semantics

#include "compiler/semantics/merge.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace pspm::semantics {
namespace {

using syntax::Statement;
using syntax::Statements;
using Kind = Statement::Kind;

bool defines_name(const Statement& statement) {
  const Kind kind = statement.kind;
  return kind == Kind::param || kind == Kind::state || kind == Kind::trait || kind == Kind::let ||
         kind == Kind::input || kind == Kind::stage;
}

// Statements with equal keys replace each other. `owner` is the population they stand in.
std::string key_of(const Statement& statement, const std::string& owner) {
  const std::string& name = statement.name.text;
  if (defines_name(statement)) {
    return name;
  }
  switch (statement.kind) {
    case Kind::model:
    case Kind::time: return statement.keyword + " ";
    case Kind::fecundity:
    case Kind::transition:
      return statement.keyword + " " + (name.empty() || name == "self" ? owner : name);
    case Kind::rate:
    case Kind::next:
    case Kind::assignment: {
      const auto& index = statement.subscript;
      const bool one_element = index && index->kind == syntax::Expression::Kind::number;
      return statement.keyword + " " + name + (one_element ? "[" + index->name.text + "]" : "");
    }
    default: return statement.keyword + " " + name + statement.spelling;
  }
}

bool merges_line_by_line(const Statement& statement) {
  const Kind kind = statement.kind;
  return kind == Kind::environment || kind == Kind::population || kind == Kind::template_ ||
         kind == Kind::defaults || kind == Kind::reproduction;
}

bool may_repeat(const Statement& statement) {
  const Kind kind = statement.kind;
  return kind == Kind::fecundity || kind == Kind::transition || kind == Kind::death ||
         kind == Kind::start || kind == Kind::event || kind == Kind::import ||
         statement.subscript || (statement.extent.low && !defines_name(statement));
}

std::set<std::string> names_of_kind(const Statements& statements, Kind kind) {
  std::set<std::string> names;
  for (const Statement& statement : statements) {
    if (statement.kind == kind) {
      names.insert(statement.name.text);
    }
  }
  return names;
}

std::map<std::string, Kind> names_defined(const Statements& statements) {
  std::map<std::string, Kind> names;
  for (const Statement& statement : statements) {
    if (defines_name(statement)) {
      names[statement.name.text] = statement.kind;
    }
  }
  return names;
}

// What `own` makes meaningless: the rate of a state that is one no longer, and the inherited order
// of stages that it lists afresh.
void drop_outdated(Statements& base, const Statements& own) {
  const auto redefined = names_defined(own);
  const bool stages_restated =
      std::ranges::includes(names_of_kind(own, Kind::stage), names_of_kind(base, Kind::stage));
  std::erase_if(base, [&](const Statement& statement) {
    const auto found = redefined.find(statement.name.text);
    if (found == redefined.end()) {
      return false;
    }
    switch (statement.kind) {
      case Kind::rate:
      case Kind::next: return found->second != Kind::state;
      case Kind::inherit: return found->second != Kind::trait;
      default: return statement.kind == Kind::stage && stages_restated;
    }
  });
}

// A `let` of the environment and a top-level `param` share one set of names.
void drop_moved_names(Statements& base, const Statements& own) {
  const auto environment_of = [](auto& file) {
    return std::ranges::find(file, Kind::environment, &Statement::kind);
  };
  const auto remove_defined = [](Statements& from, const Statements& by) {
    drop_outdated(from, by);
    const auto redefined = names_defined(by);
    std::erase_if(from, [&](const Statement& old) {
      return defines_name(old) && redefined.contains(old.name.text);
    });
  };
  if (const auto fresh = environment_of(own); fresh != own.end()) {
    remove_defined(base, fresh->body);
  }
  if (const auto old = environment_of(base); old != base.end()) {
    remove_defined(old->body, own);
  }
}

Statement replacing(const Statement& old, Statement fresh) {
  if (merges_line_by_line(fresh)) {
    fresh.body = merge(old.body, fresh.body, fresh.name.text);
    fresh.words = fresh.words.empty() ? old.words : fresh.words;
  }
  if (fresh.unit.empty()) {
    fresh.unit = old.unit;
  }
  fresh.order = old.order;
  return fresh;
}

void check_duplicates(const Statements& statements, Report& report) {
  std::map<std::string, int> lines;
  for (const Statement& statement : statements) {
    const auto [earlier, is_new] = lines.emplace(key_of(statement, ""), statement.where.line);
    if (!is_new && !may_repeat(statement)) {
      const bool named = !statement.name.empty() && statement.kind != Kind::model &&
                         statement.kind != Kind::time && statement.kind != Kind::rate;
      report.error(named ? statement.name.where : statement.where, say::duplicate,
                   named ? statement.name.text : statement.keyword, earlier->second);
    }
    if (statement.kind != Kind::event) {
      check_duplicates(statement.body, report);
    }
  }
}

}  // namespace

Statements merge(Statements base, const Statements& own, const std::string& owner) {
  drop_outdated(base, own);
  drop_moved_names(base, own);
  std::map<std::string, std::vector<const Statement*>> replacements;
  for (const Statement& statement : own) {
    replacements[key_of(statement, owner)].push_back(&statement);
  }
  Statements merged;
  for (Statement& old : base) {
    const auto found = replacements.find(key_of(old, owner));
    if (found == replacements.end()) {
      merged.push_back(std::move(old));
      continue;
    }
    for (const Statement* fresh : found->second) {
      merged.push_back(replacing(old, *fresh));
    }
    found->second.clear();
  }
  for (const Statement& statement : own) {
    if (!replacements[key_of(statement, owner)].empty()) {
      merged.push_back(statement);
    }
  }
  return merged;
}

void tidy_file(Statements& file, Report& report) {
  const auto first = std::ranges::find(file, Kind::environment, &Statement::kind);
  if (first != file.end()) {
    const auto is_environment = [](const Statement& each) {
      return each.kind == Kind::environment;
    };
    for (auto later = first + 1; later != file.end(); ++later) {
      if (is_environment(*later)) {
        first->body.insert(first->body.end(), later->body.begin(), later->body.end());
      }
    }
    file.erase(std::remove_if(first + 1, file.end(), is_environment), file.end());
  }
  check_duplicates(file, report);
}

}  // namespace pspm::semantics

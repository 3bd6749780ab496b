#include "compiler/semantics/assemble.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/semantics/merge.hpp"
#include "compiler/semantics/placement.hpp"
#include "compiler/syntax/parse.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::semantics {
namespace {

using syntax::Statement;
using syntax::Statements;
using Kind = Statement::Kind;
using File = std::shared_ptr<const SourceFile>;

constexpr std::size_t deepest_chain = 32;
constexpr std::size_t most_lines_inherited = 200'000;
constexpr std::size_t most_bytes = 1U << 20U;  // in the files that a model imports or extends

std::size_t count_lines(const Statements& block) {
  std::size_t lines = block.size();
  for (const Statement& statement : block) {
    lines += count_lines(statement.body) + count_lines(statement.otherwise);
  }
  return lines;
}

std::string identity_of(const SourceFile& file) {
  std::error_code ignored;
  return file.built_in ? file.path : std::filesystem::weakly_canonical(file.path, ignored).string();
}

class Assembler {
 public:
  explicit Assembler(Report& report) : report_(report) {}

  Assembly run(const File& file) {
    Assembly assembly{load(file, {}), {}};
    for (const auto& [key, statement] : imported_) {
      if (statement.kind == Kind::function) {
        assembly.imported_functions.push_back(statement);
      } else {
        templates_[statement.name.text] = statement;
      }
    }
    for (const Statement& statement : assembly.statements) {
      if (statement.kind == Kind::template_) {
        templates_[statement.name.text] = statement;
      }
    }
    std::erase_if(assembly.statements,
                  [](const Statement& s) { return s.kind == Kind::template_; });
    for (Statement& statement : assembly.statements) {
      if (statement.kind == Kind::population) {
        statement.body = with_templates(statement, statement);
      }
    }
    return assembly;
  }

 private:
  Statements load(const File& file, const Location& named_at) {
    const std::string identity = identity_of(*file);
    if (std::ranges::find(open_files_, identity) != open_files_.end()) {
      report_.fatal(named_at, say::file_cycle, file->path);
    }
    if (open_files_.size() == deepest_chain) {
      report_.fatal(named_at, say::files_too_deep, deepest_chain);
    }
    open_files_.push_back(identity);
    if (!file->built_in) {
      report_.files_read.push_back(file->path);
    }
    Statements own = syntax::parse(file);
    check_placement(own, report_);
    Statements base;
    bool extended = false;
    for (const Statement& statement : own) {
      if (statement.kind == Kind::extends && !std::exchange(extended, true)) {
        base = load(open(statement), statement.path.where);
        std::erase_if(base, [](const Statement& each) { return each.kind == Kind::model; });
      } else if (statement.kind == Kind::import) {
        import(statement);
      }
    }
    number_blocks(own);
    tidy_file(own, report_);
    std::erase_if(own, [](const Statement& each) {
      return each.kind == Kind::import || each.kind == Kind::extends;
    });
    open_files_.pop_back();
    return merge(std::move(base), own);
  }

  void number_blocks(Statements& file) {
    for (Statement& block : file) {
      block.order = ++blocks_;
      for (Statement& line : block.body) {
        line.order = blocks_;
      }
    }
  }

  File open(const Statement& statement) {
    if (!statement.name.empty()) {
      const std::string& name = statement.name.text;
      if (auto part = find_built_in("stdlib/" + name + ".pspm")) {
        return part;
      }
      const auto parts = built_in_names("stdlib");
      report_.fatal(statement.name.where, say::unknown_library, name,
                    suggest(name, parts, "it has " + list_names(parts)));
    }
    const SourceFile& naming = *statement.where.file;
    const std::string path = path_beside(naming, statement.path.text);
    std::error_code ignored;
    if (naming.built_in || !std::filesystem::exists(path, ignored)) {
      if (auto shipped = find_built_in("models/" + statement.path.text)) {
        return shipped;
      }
    }
    File file = read_text_file(path, statement.path.where);
    if ((bytes_ += file->text.size()) > most_bytes) {
      report_.fatal(statement.path.where, say::too_much_data, "the files that a model builds on",
                    most_bytes >> 20U, "MB in all");
    }
    return file;
  }

  void import(const Statement& statement) {
    const File file = open(statement);
    const Location& where = statement.name.empty() ? statement.path.where : statement.name.where;
    if (imported_files_.contains(identity_of(*file))) {
      return;
    }
    for (Statement& each : load(file, where)) {
      if (each.kind != Kind::function && each.kind != Kind::template_) {
        report_.fatal(each.where, say::not_importable);
      }
      const auto [earlier, is_new] = imported_.try_emplace({each.kind, each.name.text}, each);
      if (!is_new) {
        report_.error(where, say::import_clash, each.name.text, earlier->second.where.file->path);
      }
    }
    imported_files_.insert(identity_of(*file));
  }

  Statements with_templates(const Statement& block, const Statement& population) {
    Statements inherited;
    for (const auto& name : block.words) {
      const auto found = templates_.find(name.text);
      if (found == templates_.end()) {
        std::vector<std::string> names;
        for (const auto& [known, ignored] : templates_) {
          names.push_back(known);
        }
        report_.fatal(name.where, say::unknown_template, name.text,
                      suggest(name.text, names, "define it, or import the file that does"));
      }
      if (open_templates_.size() == deepest_chain) {
        report_.fatal(name.where, say::too_deep, deepest_chain);
      }
      if (!open_templates_.insert(name.text).second) {
        report_.fatal(name.where, say::template_cycle, name.text);
      }
      lines_inherited_ += 1 + inherited.size() + count_lines(found->second.body);
      if (lines_inherited_ > most_lines_inherited) {
        report_.fatal(name.where, say::too_large);
      }
      inherited = merge(std::move(inherited), with_templates(found->second, population),
                        population.name.text);
      open_templates_.erase(name.text);
    }
    for (Statement& line : inherited) {
      line.order = population.order;
    }
    return merge(std::move(inherited), block.body, population.name.text);
  }

  Report& report_;
  std::vector<std::string> open_files_;
  std::set<std::string> imported_files_;
  std::map<std::pair<Kind, std::string>, Statement> imported_;
  std::map<std::string, Statement> templates_;
  std::set<std::string> open_templates_;
  int blocks_ = 0;
  std::size_t lines_inherited_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace

Assembly assemble(const File& file, Report& report) { return Assembler(report).run(file); }

}  // namespace pspm::semantics

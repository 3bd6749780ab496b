#include "runtime/saved/identity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <filesystem>
#include <map>
#include <set>
#include <unordered_map>

#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm {
namespace {

std::string_view bytes_of(std::span<const double> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

std::string without_comments(std::string_view text) {
  std::string kept;
  bool is_quoted = false;
  bool is_comment = false;
  for (const char c : text) {
    is_comment = c != '\n' && (is_comment || (c == '#' && !is_quoted));
    is_quoted = c != '\n' && is_quoted != (c == '"');
    if (!is_comment && c != ' ' && c != '\t' && c != '\n') {
      kept += c;
    }
  }
  return kept;
}

}  // namespace

std::string fingerprint(std::string_view bytes) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc;  // CRC-64/XZ
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:016x}", crc.checksum());
}

std::string fingerprint(std::span<const Expr> formulas, std::span<const double> numbers) {
  std::vector<double> all(numbers.begin(), numbers.end());
  std::unordered_map<Expr, double> positions;
  for (const Expr node : in_order(formulas)) {
    positions.emplace(node, positions.size() + 1);
    all.insert(all.end(),
               {static_cast<double>(node->op), node->value, 1.0 * node->index, 1.0 * node->table});
    for (const Expr operand : node->operands()) {
      all.push_back(positions[operand]);
    }
  }
  for (const Expr formula : formulas) {
    all.push_back(positions[formula]);
  }
  return fingerprint(bytes_of(all));
}

std::vector<std::shared_ptr<const SourceFile>> sources_of(const Model& model) {
  std::map<std::string, std::shared_ptr<const SourceFile>> by_path;
  const auto add = [&](const Location& where) {
    if (where.file) {
      by_path.try_emplace(where.file->path, where.file);
    }
  };
  add(model.time_where);
  std::ranges::for_each(model.parameters, add, &Parameter::where);
  std::ranges::for_each(model.environment, add, &Variable::where);
  std::ranges::for_each(model.populations, add, &Population::where);
  std::ranges::for_each(model.events, add, &Event::where);
  std::ranges::for_each(model.outputs, add, &Quantity::where);
  for (const Expr node : in_order(expressions_of(model))) {
    add(model.graph->origin(node));
  }
  for (const std::string& path : model.files) {
    std::error_code ignored;
    if (!by_path.contains(path) && std::filesystem::is_regular_file(path, ignored)) {
      by_path[path] = read_text_file(path);
    }
  }
  std::vector<std::shared_ptr<const SourceFile>> files;
  files.reserve(by_path.size());
  for (const auto& [path, file] : by_path) {
    files.push_back(file);
  }
  return files;
}

std::string text_fingerprint(const Model& model) {
  std::set<std::string> texts;  // in an order that does not depend on the files' names
  for (const auto& file : sources_of(model)) {
    texts.insert(without_comments(file->text));
  }
  return fingerprint(fmt::to_string(fmt::join(texts, "\n")));
}

std::string outline_of(const Model& model) {
  std::string line = fmt::format("environment({})", fmt::join(names_of(model.environment), " "));
  for (const Population& population : model.populations) {
    line += fmt::format(
        " {}({}{}{})", population.name, fmt::join(names_of(population.variables), " "),
        population.stages.empty() ? "" : "; ", fmt::join(names_of(population.stages), " "));
  }
  return line;
}

std::vector<std::string> column_names(const Population& population) {
  std::vector<std::string> names;
  names.reserve(population.first_temporary());
  for (int column = 0; column < population.first_temporary(); ++column) {
    names.push_back(column_name(population, column));
  }
  return names;
}

}  // namespace pspm

#include "library/execution/record_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "library/execution/model_source.hpp"
#include "library/io/table_file.hpp"
#include "runtime/saved/identity.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::library {
namespace {

using Members = std::vector<std::pair<std::string, std::string>>;  // names, and values as JSON

std::string object(const Members& members, int indent = 2) {
  std::vector<std::string> lines;
  for (const auto& [name, value] : members) {
    lines.push_back(fmt::format("\n{:{}}{}: {}", "", indent + 2, json_text(name), value));
  }
  return fmt::format("{{{}\n{:{}}}}", fmt::join(lines, ","), "", indent);
}

// A number is written as one, except a seed with more digits than a double has.
std::string json_value(const std::string& text) {
  const auto number = parse_number(text);
  return number && std::isfinite(*number) && number_text(*number) == text ? text : json_text(text);
}

std::string command_line(const Job& job) {
  std::vector<std::string> words{json_text(job.command), json_text(job.operand)};
  // Format 1 has the options in the order of their keys, but for `output`, which is last.
  OptionList given = job.options.given();
  std::ranges::stable_partition(given,
                                [](const Option& each) { return each.key != option::output.key; });
  for (const Option& option : given) {
    for (const std::string& value : job.options.texts(option)) {
      words.push_back(json_text(stored_name(option)));
      if (!value.empty()) {
        words.push_back(json_text(value));
      }
    }
  }
  return fmt::format("[{}]", fmt::join(words, ", "));
}

}  // namespace

RecordFile::RecordFile(const Job& job) : job_(job), file_(job.options.text(option::record)) {
  const auto own = job.source->text();
  Members files{{own->path, json_text(own->text)}};
  auto others = sources_of(job.model);
  for (const Option& option : {option::params, option::table}) {
    if (job.options.has(option)) {
      others.push_back(read_text_file(job.options.text(option)));
    }
  }
  for (const auto& file : others) {
    if (file->path != own->path) {
      files.emplace_back(file->path, json_text(file->text));
    }
  }
  files_ = object(files);
}

void RecordFile::commit(const Used& used) {
  Members parameters;
  for (std::size_t i = 0; i < job_.parameters.size(); ++i) {
    parameters.emplace_back(job_.model.parameters[i].name,
                            json_value(number_text(job_.parameters[i])));
  }
  Members settings{{"cpu", json_text(cpu_of(job_.options))}};
  for (const auto& [key, value] : used) {
    settings.emplace_back(key, json_value(value));
  }
  file_.write(object({{"format", "1"},
                      {"version", json_text(release())},
                      {"command", command_line(job_)},
                      {"model", json_text(job_.model.name)},
                      {"scenario", json_text(job_.settings.scenario)},
                      {"parameters", object(parameters)},
                      {"settings", object(settings)},
                      {"files", files_}},
                     0) +
              '\n');
  file_.commit();
}

}  // namespace pspm::library

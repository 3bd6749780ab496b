#include "library/execution/model_source.hpp"

#include <algorithm>

#include "compiler/model_file.hpp"

namespace pspm::library {
namespace {

std::optional<double> value_set(const Settings& settings, const std::string& name) {
  const auto found = settings.values.find(name);
  return found != settings.values.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace

// Every field of CompileOptions that changes the code must be compared here.
bool ModelSource::Version::serves(const CompileOptions& wanted) const {
  return options.lanes == wanted.lanes &&
         std::ranges::all_of(model.parameters, [&](const Parameter& each) {
           return !each.compiled_in ||
                  (options.settings.scenario == wanted.settings.scenario &&
                   value_set(options.settings, each.name) == value_set(wanted.settings, each.name));
         });
}

Model ModelSource::compiled(const CompileOptions& options) {
  constexpr std::size_t most_versions = 16;
  const std::scoped_lock lock(mutex_);
  for (const Version& version : versions_) {
    if (version.serves(options)) {
      return version.model;
    }
  }
  require_unchanged();
  versions_.push_front({options, compile_source(file_, options)});
  if (versions_.size() > most_versions) {
    versions_.pop_back();
  }
  for (const std::string& path : versions_.front().model.files) {
    if (path != file_->path) {
      other_files_.try_emplace(path, stamp_of(path));
    }
  }
  return versions_.front().model;
}

std::shared_ptr<const SourceFile> ModelSource::text() {
  const std::scoped_lock lock(mutex_);
  require_unchanged();
  return file_;
}

std::vector<std::string> ModelSource::other_files() {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> paths;
  for (const auto& [path, stamp] : other_files_) {
    paths.push_back(path);
  }
  return paths;
}

// Reading it now would quietly give another model than the one of the earlier results.
void ModelSource::require_unchanged() const {
  for (const auto& [path, stamp] : other_files_) {
    if (stamp_of(path) != stamp) {
      throw Error(Fault::model, Location{file_},
                  "'" + path + "' has changed since this model was compiled",
                  "load the model again", "cannot-read");
    }
  }
}

}  // namespace pspm::library

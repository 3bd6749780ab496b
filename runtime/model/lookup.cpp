#include "runtime/model/lookup.hpp"

#include <fmt/format.h>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

template <class Items>
int find_named(const Items& items, const std::string& name, const char* absence) {
  if (const auto index = index_of(items, name)) {
    return *index;
  }
  const auto names = names_of(items);
  throw usage_error(fmt::format("{} '{}'", absence, name),
                    suggest(name, names, "it has " + (names.empty() ? "none" : list_names(names))),
                    "not-in-model");
}

}  // namespace

int find_population(const Model& model, const std::string& name) {
  return find_named(model.populations, name, "the model has no population");
}

int find_environment_state(const Model& model, const std::string& name) {
  return find_named(model.environment, name, "the environment has no state");
}

}  // namespace pspm

#include "runtime/model/lookup.hpp"

#include <fmt/format.h>

#include "runtime/support/text.hpp"

namespace pspm {

int find_population(const Model& model, const std::string& name) {
  if (const auto index = index_of(model.populations, name)) {
    return *index;
  }
  const auto names = names_of(model.populations);
  throw usage_error(fmt::format("the model has no population '{}'", name),
                    suggest(name, names, "it has " + list_names(names)), "not-in-model");
}

}  // namespace pspm

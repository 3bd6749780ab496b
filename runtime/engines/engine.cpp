#include "runtime/engines/engine.hpp"

#include <fmt/format.h>

namespace pspm {

std::optional<Diagnostic> other_kind_of_time(const Model& model, TimeKind kind,
                                             std::string_view engine) {
  if (model.time == kind) {
    return std::nullopt;
  }
  return Diagnostic{model.time_where,
                    fmt::format("the engine '{}' needs a model in {} time", engine,
                                kind == TimeKind::continuous ? "continuous" : "discrete")};
}

}  // namespace pspm
